"""Gives each fluent that changes a component.

One that activities only borrow from is a discrete resource. One that rises and falls otherwise is a reservoir, and each
condition on it gets a reservoir of its own that follows it. One that is assigned is a timeline of facts.
"""

from collections import defaultdict
from dataclasses import dataclass

from ..builder import Builder, Pattern, Reservoir, Resource, Value
from .formulas import AtMost, Literal, Node, Truth, UnsupportedError, whole
from .grounding import Change, Grounder, Moment, Way


@dataclass(frozen=True)
class Need:
    """A token whose start and end are at these moments. If it `covers` them, it may begin sooner and last longer."""

    pattern: Pattern
    start: Moment
    end: Moment | None
    covers: bool = False


def _loans(changes: list[Change]) -> list[tuple[Change, Change]] | None:
    """Pairs each decrease with a later increase of its size, if all can be."""
    pending = sorted((change for change in changes if change.amount > 0), key=lambda change: change.moment.delay)
    loans = []
    for taken in sorted((change for change in changes if change.amount < 0), key=lambda change: change.moment.delay):
        back = next(
            (each for each in pending if each.amount == -taken.amount and _is_later(each.moment, taken.moment)), None
        )
        if back is None:
            return None
        pending.remove(back)
        loans.append((taken, back))
    return None if pending else loans


def _is_later(late: Moment, early: Moment) -> bool:
    spans_activity = (
        early.point is not None
        and late.point is not None
        and early.point.container == late.point.container
        and (early.point.kind.name, late.point.kind.name) == ("START", "END")
    )
    return (spans_activity or early.point == late.point) and late.delay >= early.delay


def _by_fluent(way: Way) -> dict[Node, list[Change]]:
    changes = defaultdict(list)
    for change in way.changes:
        changes[change.fluent].append(change)
    return changes


class Fluents:
    def __init__(self, model: Builder, grounder: Grounder, ways: list[Way]) -> None:
        self._model = model
        self._grounder = grounder
        self._resources: dict[Node, Resource] = {}
        self._reservoirs: dict[Node, list[tuple[Reservoir, int]]] = defaultdict(list)
        self._values: dict[Node, dict[int, Value]] = {}
        self._count = 0
        # No fluent moves further than this, in either direction.
        self._reach: dict[Node, int] = defaultdict(int)
        unpaired = set()
        assigned: dict[Node, set[int]] = defaultdict(set)
        for way in ways:
            for fluent, changes in _by_fluent(way).items():
                self._reach[fluent] += sum(abs(change.amount) for change in changes)
                unpaired |= {fluent} if _loans(changes) is None else set()
            for assignment in way.assignments:
                assigned[assignment.fluent].add(assignment.value)
        for fluent in self._reach:
            if fluent in assigned:
                raise UnsupportedError(f"{fluent} is both assigned and increased or decreased")
            self._declare_level(fluent, fluent not in unpaired)
        for fluent, values in assigned.items():
            self._declare_timeline(fluent, sorted(values | {self._initial(fluent)}))

    def _name(self, about: object) -> str:
        self._count += 1
        return f"fluent {self._count}: {about}"[:100]

    def _initial(self, fluent: Node) -> int:
        return whole(self._grounder.initial(fluent).constant_value())

    def _declare_level(self, fluent: Node, is_lent: bool) -> None:
        least, greatest, initial = fluent.type.lower_bound, fluent.type.upper_bound, self._initial(fluent)
        if is_lent and least is not None:
            self._resources[fluent] = self._model.resource(self._name(fluent), initial - least)
        elif (least, greatest) != (None, None):
            level = self._model.reservoir(self._name(fluent), greatest, initial=initial, least=least)
            self._reservoirs[fluent].append((level, 1))

    def _declare_timeline(self, fluent: Node, numbers: list[int]) -> None:
        timeline = self._model.timeline(self._name(fluent))
        self._values[fluent] = {number: timeline.value(f"is {number}") for number in numbers}
        for value in timeline.values:
            value.then(*timeline.values)
            # Facts trigger no rule, so this leaves the planner no value to add.
            rule = self._model.rule(value)
            rule.add(rule.duration < 0)
        self._model.fact(self._values[fluent][self._initial(fluent)], start=self._model.origin)

    def holding(self, fluent: Node, number: int) -> Value:
        return self._values[fluent][number]

    def watch(self, literal: Literal, first: Moment, last: Moment) -> list[list[Need]]:
        """The ways in which a literal on fluents can hold from one moment to another. Call it before `effects`."""
        if isinstance(literal, Truth):
            literal = AtMost({literal.fluent: -1}, -1) if literal.holds else AtMost({literal.fluent: 1}, 0)
        if not isinstance(literal, AtMost) or not all(getattr(term, "is_fluent_exp", bool)() for term in literal.terms):
            raise UnsupportedError(
                "a condition may only compare fluents with numbers; the rest belongs in a constraint"
            )
        assigned = [fluent for fluent in literal.terms if fluent in self._values]
        if assigned and len(literal.terms) > 1:
            raise UnsupportedError(f"{assigned[0]} is assigned, so it cannot be compared with other fluents")
        for fluent in assigned:
            fitting = (
                value
                for number, value in self._values[fluent].items()
                if number * literal.terms[fluent] <= literal.bound
            )
            return [[Need(value(), first, last, covers=True)] for value in fitting]
        # The level of the watcher is the room under the bound, and a margin that only the condition takes away.
        room = literal.bound - sum(factor * self._initial(fluent) for fluent, factor in literal.terms.items())
        margin = abs(room) + sum(abs(factor) * self._reach.get(fluent, 0) for fluent, factor in literal.terms.items())
        watcher = self._model.reservoir(self._name("a condition"), None, initial=room + margin)
        for fluent, factor in literal.terms.items():
            self._reservoirs[fluent].append((watcher, -factor))
        return [[Need(watcher.consumption(margin), first, first), Need(watcher.production(margin), last, last)]]

    def effects(self, way: Way) -> list[Need]:
        needs = []
        for fluent, changes in _by_fluent(way).items():
            for taken, back in (_loans(changes) or []) if fluent in self._resources else []:
                needs.append(Need(self._resources[fluent].requirement(back.amount), taken.moment, back.moment))
            for reservoir, factor in self._reservoirs[fluent]:
                for change in changes:
                    rise = factor * change.amount
                    pattern = reservoir.production(rise) if rise > 0 else reservoir.consumption(-rise)
                    needs.append(Need(pattern, change.moment, change.moment))
        return needs
