"""The rules of `delivery`, and what follows from their traits.

`python -m solvers.kinds.delivery.rules` prints the table that `docs/proofs.md` shows.
"""

from collections.abc import Iterator

from pydantic import BaseModel

from solvers.kinds.delivery.rules import relations, terms, time, totals
from solvers.kinds.delivery.rules.traits import Bound, Effect, Rule, Treatment
from solvers.kinds.delivery.schema import DeliveryProblem

__all__ = ["RULES", "Bound", "Effect", "Rule", "Treatment", "UsedRules", "markdown_table"]

RULES = (*totals.RULES, *terms.RULES, *relations.RULES, *time.RULES)

NO_RULE = frozenset(
    {"id", "kind", "details", "timezone", "location", "locations"}
    | {
        "DeliveryProblem.travel",
        "DeliveryProblem.vehicles",
        "DeliveryProblem.orders",
        "Vehicle.cost",
    }
)
"""Fields that only name, describe or hold other things."""
WHOLE = frozenset(
    {"locations", "location", "start", "end", "reload_at", "past", "travel", "profiles"}
)
"""Fields whose parts are not looked into."""

_BY_FIELD = {field: rule for rule in RULES for field in rule.fields}


class UsedRules:
    """The rules that one problem uses. A field that no rule claims closes every bound."""

    def __init__(self, problem: DeliveryProblem) -> None:
        fields = set(_given_fields(problem))
        if any(travel and travel.periods for travel in problem.travels().values()):
            fields.add("Travel.periods")
        self._rules = [rule for rule in RULES if not fields.isdisjoint(rule.fields)]
        self._all_known = all(map(has_traits, fields))

    def __iter__(self) -> Iterator[Rule]:
        return iter(self._rules)

    def allow(self, bound: Bound) -> bool:
        excluded = any(rule.treatment(bound) is Treatment.EXCLUDED for rule in self)
        return self._all_known and not excluded

    @property
    def reversible(self) -> bool:
        return all(rule.reversible for rule in self)

    @property
    def local(self) -> bool:
        return all(rule.local for rule in self)

    @property
    def costs(self) -> list[Rule]:
        return [rule for rule in self if Effect.COSTS in rule.effect]

    def inexact(self, bound: Bound) -> list[Rule]:
        return [rule for rule in self if rule.treatment(bound) is not Treatment.EXACT]


def has_traits(field: str) -> bool:
    return field in _BY_FIELD or field in NO_RULE or field.partition(".")[2] in NO_RULE


def markdown_table() -> str:
    rows = [["Rule", *(bound.value for bound in Bound)], ["---"] * (1 + len(Bound))]
    rows += [[rule.name, *(rule.treatment(bound).value for bound in Bound)] for rule in RULES]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _given_fields(model: BaseModel) -> Iterator[str]:
    """Those that differ from their defaults, here and in the models below."""
    declared = type(model).model_fields
    for name in model.model_fields_set:
        value = getattr(model, name)
        if value is None or value == [] or value == declared[name].default:
            continue
        yield f"{type(model).__name__}.{name}"
        for part in () if name in WHOLE else value if isinstance(value, list) else [value]:
            if isinstance(part, BaseModel):
                yield from _given_fields(part)
