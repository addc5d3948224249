"""Ruin and recreate: the compiled parts and the driver that all kinds share."""
