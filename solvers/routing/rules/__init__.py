"""A module for each family of rules: how it extends a prefix or a suffix, and joins the two."""
