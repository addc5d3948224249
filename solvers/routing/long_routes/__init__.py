"""Improves the order of visits in one long route, where ruin and recreate is weak.

Moves are found by the cost of their legs alone. Where other rules apply, `evaluate` then decides.
"""
