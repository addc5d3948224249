"""The moves of the search. Each judges a route through `evaluate`, and knows no rule itself."""
