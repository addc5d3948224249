"""What a rule declares about itself."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, Flag, auto


class Effect(Flag):
    """A bound may ignore a restriction or a cost. A bound that ignores a permission is false."""

    RESTRICTS = auto()
    COSTS = auto()
    PERMITS = auto()


class Bound(Enum):
    QUICK = "Quick"
    ARC_LP = "Arc LP"
    LAGRANGIAN = "Lagrangian"
    BRANCH_AND_CUT = "Branch-and-cut"
    BRANCH_AND_PRICE = "Branch-and-price"


class Treatment(Enum):
    EXACT = "exact"
    RELAXED = "relaxed"
    """Loosened, or granted at no cost if it is a permission."""
    IGNORED = "ignored"
    EXCLUDED = "does not run"


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    fields: tuple[str, ...]
    """As `Model.field`. A problem uses the rule if one of them differs from its default."""
    effect: Effect
    treatments: Mapping[Bound, Treatment]
    """A bound that is not named does not run on a problem that uses the rule."""
    reversible: bool = False
    """Whether a route is as legal and as dear backwards, where travel is symmetric."""
    local: bool = True
    """Whether each route can be judged by itself."""

    def treatment(self, bound: Bound) -> Treatment:
        return self.treatments.get(bound, Treatment.EXCLUDED)


EXACT, RELAXED, IGNORED = Treatment.EXACT, Treatment.RELAXED, Treatment.IGNORED


def treated(
    quick: Treatment | None = None,
    arc_lp: Treatment | None = None,
    lagrangian: Treatment | None = None,
    cut: Treatment | None = None,
    price: Treatment | None = None,
) -> dict[Bound, Treatment]:
    given = zip(Bound, (quick, arc_lp, lagrangian, cut, price), strict=True)
    return {bound: treatment for bound, treatment in given if treatment is not None}
