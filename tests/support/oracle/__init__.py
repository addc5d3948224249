"""The best plan of a tiny `delivery` problem, by trying everything.

It reads the problem's JSON, and imports nothing from the project. Travel must be a matrix, and
times must be whole numbers.
"""

from tests.support.oracle.plans import Best, best_plan

__all__ = ["Best", "best_plan"]
