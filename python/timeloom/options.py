"""What a search is asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Literal, TypedDict

Backend = Literal["auto", "native", "lp"]
Search = Literal["learning", "dfs", "greedy"]
FlawOrder = Literal["earliest", "hierarchy", "fail-first"]
Resolver = Literal["schedule", "update", "plan"]
Profile = Literal["exact", "balance"]
Controllability = Literal["pseudo", "none", "dynamic"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `timeloom solve`, with its defaults. `time_limit` is in seconds, and `memory_limit` in bytes."""

    backend: Backend = "auto"
    search: Search = "learning"
    flaw_order: FlawOrder | None = None
    resolvers: Sequence[Resolver] = ("schedule", "update", "plan")
    profile: Profile = "exact"
    controllability: Controllability = "pseudo"
    closed: bool = False
    overlap_functional: bool = False
    first: bool = False
    time_limit: float | timedelta | None = 30
    work_limit: int | None = None
    memory_limit: int | None = None
    threads: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "resolvers", tuple(self.resolvers))
        numbers = {name: getattr(self, name) for name in ("work_limit", "memory_limit", "threads", "seed")}
        for name, number in {"time_limit": self.seconds, **numbers}.items():
            if number is not None and not number >= 0:
                raise ValueError(f"{name} is {number}, but must not be negative")

    @property
    def seconds(self) -> float | None:
        """The time limit."""
        return self.time_limit.total_seconds() if isinstance(self.time_limit, timedelta) else self.time_limit


class Changes(TypedDict, total=False):
    """Options as keyword arguments."""

    backend: Backend
    search: Search
    flaw_order: FlawOrder | None
    resolvers: Sequence[Resolver]
    profile: Profile
    controllability: Controllability
    closed: bool
    overlap_functional: bool
    first: bool
    time_limit: float | timedelta | None
    work_limit: int | None
    memory_limit: int | None
    threads: int
    seed: int


def changed(options: Options | None, changes: Changes) -> Options:
    return replace(options or Options(), **changes)
