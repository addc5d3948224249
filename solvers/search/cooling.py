"""How the temperature falls during a round of annealing."""

from typing import NamedTuple

_LONG_ROUND = 1_500  # iterations per order; shorter rounds start cooler
_SMALL_PROBLEM = 100  # orders; a smaller one settles from full heat in far fewer iterations
_QUENCH_BEGINS, _QUENCH_ENDS = 0.3, 0.38  # of a round


class Cooling(NamedTuple):
    """Temperatures are in typical legs."""

    initial: float
    """Of a long round."""
    final: float

    def temperature(self, fraction: float, iterations: float, orders: int) -> float:
        """Once `fraction` of a round of so many iterations is done."""
        long_round = orders * _LONG_ROUND * min(1.0, orders / _SMALL_PROBLEM) ** 3
        initial = max(self.final, self.initial * min(1.0, (iterations / long_round) ** 0.5))
        return float(initial * (self.final / initial) ** fraction)


def with_quench(fraction: float) -> float:
    """For a short while, run through all the rest of the round, and then go on from where it was.

    A hot solution has a good shape long before it is cheap. Cooling it once shows that as a plan.
    """
    if not _QUENCH_BEGINS < fraction < _QUENCH_ENDS:
        return fraction
    done = (fraction - _QUENCH_BEGINS) / (_QUENCH_ENDS - _QUENCH_BEGINS)
    return _QUENCH_BEGINS + (1 - _QUENCH_BEGINS) * done
