"""The parts of a plan file, as docs/plan-file.md describes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

Json = dict[str, Any]
Argument = str | int | float


class Status(str, Enum):
    """Each is equal to its name in lower case. `OPTIMAL` and `UNSOLVABLE` are proofs."""

    OPTIMAL = "optimal"
    SOLVED = "solved"
    UNSOLVABLE = "unsolvable"
    UNKNOWN = "unknown"

    def __str__(self) -> str:
        return self.value


class Bounds(NamedTuple):
    """Both are included. `None` leaves a side open."""

    low: int | None
    high: int | None


@dataclass(frozen=True)
class Token:
    """A value that a component holds over a flexible stretch of time."""

    id: str
    component: str
    value: str
    args: tuple[Argument, ...]
    start: Bounds
    end: Bounds
    duration: Bounds
    label: str | None
    """The fact or goal that it is."""
    is_fact: bool
    contingent: Bounds | None
    """The durations from which the world picks."""
    alternative: int | None
    targets: Mapping[str, str] = field(hash=False)
    """The id of the token that serves each target of its rule."""

    @classmethod
    def _read(cls, component: str, token: Json) -> "Token":
        rule = token.get("rule", {})
        return cls(
            token["id"],
            component,
            token["value"],
            tuple(token["args"]),
            Bounds(*token["start"]),
            Bounds(*token["end"]),
            Bounds(*token["duration"]),
            token.get("label"),
            token.get("fact", False),
            Bounds(*token["contingent"]) if "contingent" in token else None,
            rule.get("alternative"),
            rule.get("targets", {}),
        )


@dataclass(frozen=True)
class Objective:
    """No plan that ties on the earlier objectives does better than `bound`."""

    sense: str
    text: str
    value: float
    bound: float | None


@dataclass(frozen=True)
class Reason:
    """Why a goal is dropped. `kind` is `impossible`, `conflict`, `unprofitable` or `crowded`."""

    goal: str
    kind: str
    rivals: tuple[str, ...]

    @classmethod
    def _read(cls, reason: Json) -> "Reason":
        return cls(reason["goal"], reason["kind"], tuple(reason.get("rivals", ())))


@dataclass(frozen=True)
class Cause:
    """One member of a conflict, and where it is written."""

    kind: str
    text: str
    file: str
    line: int
    source: str


@dataclass(frozen=True)
class Explanation:
    """Parts of a problem that cannot hold together, and changes that were found to give a plan."""

    conflict: tuple[Cause, ...]
    minimal: bool
    remedies: tuple[str, ...]

    @classmethod
    def _read(cls, explanation: Json) -> "Explanation":
        conflict = tuple(Cause(**cause) for cause in explanation["conflict"])
        return cls(conflict, explanation["minimal"], tuple(explanation["remedies"]))

    def __str__(self) -> str:
        causes = [f"- {cause.text}\n    {cause.file}:{cause.line}: {cause.source}" for cause in self.conflict]
        remedies = [f"A plan exists with {remedy}." for remedy in self.remedies]
        return "\n".join(
            ["These cannot hold together:" if causes else "The domain admits no plan.", *causes, *remedies]
        )
