"""Rules, and what they have in common with problems."""

from typing import Any, Literal

from .components import Pattern, Reservoir, Resource, Value, as_pattern
from .encoding import Lengths, Scope, Times, checked_name
from .expressions import Constraint, Expression, Operand, Statement, checked, encode_sum
from .tokens import Activity, Bound, Relation


class Body:
    """Labelled tokens, and what must hold between them."""

    def __init__(self) -> None:
        self._activities: dict[str, Activity] = {}
        self._statements: list[Constraint | Relation] = []
        self._counts: dict[str, int] = {}

    def add(self, *statements: Statement) -> None:
        """Adds constraints, relations and bounds on times."""
        for statement in statements:
            if isinstance(statement, Bound):
                self._check_owner(statement.point.activity)
                statement._apply()
            elif isinstance(statement, Relation):
                self._check_owner(statement.first, statement.second)
                self._statements.append(statement)
            elif isinstance(statement, Constraint):
                self._statements.append(statement)
            else:
                raise TypeError(f"expected a constraint or a relation, but this is {statement!r}")

    def _check_owner(self, *activities: Activity) -> None:
        for activity in activities:
            if getattr(activity, "_owner", None) is not self:
                raise ValueError(f"{getattr(activity, 'label', activity)!r} is no activity of this rule or problem")

    def _new_activity(self, wanted: Value | Pattern, name: str | None) -> Activity:
        pattern = as_pattern(wanted)
        if name is not None and checked_name(name) in self._activities:
            raise ValueError(f"the name {name!r} is taken")
        stem = pattern.value.lower()
        while name is None or name in self._activities:
            self._counts[stem] = self._counts.get(stem, 0) + 1
            name = f"{stem}{self._counts[stem]}"
        self._activities[name] = Activity(self, name, pattern)
        return self._activities[name]

    def _encode_statements(self, scope: Scope) -> list[Any]:
        return [{type(statement).__name__: statement._encode(scope)} for statement in self._statements]


class Rule(Body):
    """One alternative of what each token of a value needs. `token` is that token."""

    def __init__(self, trigger: Pattern) -> None:
        super().__init__()
        self.token = Activity(self, None, trigger)
        self._servers: dict[str, str] = {}
        self._costs: list[Operand] = []

    @property
    def duration(self) -> Expression:
        return self.token.duration

    def needs(
        self,
        wanted: Value | Pattern,
        *,
        served_by: Literal["any", "own", "existing"] = "any",
        name: str | None = None,
        start: Times | None = None,
        end: Times | None = None,
        duration: Lengths | None = None,
    ) -> Activity:
        """Asks for a token: any that matches, one that no other target has as its own, or one that is there anyway."""
        if served_by not in ("any", "own", "existing"):
            raise ValueError(f"served_by is {served_by!r}, but must be 'any', 'own' or 'existing'")
        target = self._new_activity(wanted, name)
        target._bound(start, end, duration, None)
        self._servers[target.label or ""] = served_by.capitalize()
        return target

    def during(self, wanted: Value | Pattern) -> Activity:
        """The token lies within one of this value, such as a window or a place."""
        target = self.needs(wanted)
        self.add(self.token.during(target))
        return target

    def runs(self, wanted: Value | Pattern) -> Activity:
        """The token has one of this value to itself, from its start to its end."""
        return self._alongside(self.needs(wanted, served_by="own"))

    def uses(self, resource: Resource, amount: Operand = 1) -> Activity:
        """The token occupies an amount while it lasts."""
        return self._alongside(self.needs(resource.requirement(amount)))

    def consumes(self, reservoir: Reservoir, amount: Operand) -> Activity:
        """The token takes an amount when it starts."""
        return self._alongside(self.needs(reservoir.consumption(amount)))

    def produces(self, reservoir: Reservoir, amount: Operand) -> Activity:
        """The token adds an amount when it ends."""
        return self._alongside(self.needs(reservoir.production(amount)))

    def costs(self, cost: Operand) -> None:
        self._costs.append(checked(cost))

    def _alongside(self, target: Activity) -> Activity:
        self.add(self.token.equals(target))
        return target

    def _encode(self, scope: Scope) -> Any:
        trigger = self.token.pattern._encode(scope)
        targets = [
            {"Target": [label, self._servers[label], target.pattern._encode(scope), target._window(scope)]}
            for label, target in self._activities.items()
        ]
        costs = [{"Cost": encode_sum(cost, scope)} for cost in self._costs]
        return [trigger, targets + self._encode_statements(scope) + costs]
