"""Lagrangian bounds over each fleet's working days, for problems too large for branch-and-price.

The duty to serve each task is priced instead of enforced, and each fleet drives its cheapest walks.
The walks tighten by stages, and each complete pass, in any stage, gives a valid bound.
"""

from solvers.kinds.delivery.lagrangian.paired_bound import PairedBound, suits_pairing
from solvers.kinds.delivery.lagrangian.walk_bound import LagrangianBound, fits_in_memory
from solvers.kinds.delivery.lagrangian.walks import MANY_FLEETS

__all__ = ["MANY_FLEETS", "LagrangianBound", "PairedBound", "fits_in_memory", "suits_pairing"]
