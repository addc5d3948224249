"""A plan as sheets for its drivers: CSV, xlsx, a page to print or read on a phone, and GPX."""
