"""Plans and bounds for routing problems. No HTTP and no Redis in here."""
