"""Executes plans. Events and commands are the messages of docs/execution.md, as dictionaries."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _native
from .answer import Answer
from .model import Model
from .options import Changes, Options, changed
from .plan import Plan
from .records import Argument, Json
from .solving import file_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Trace:
    """What has happened, the ids of the tokens that deviated, and what keeps it from meeting the model."""

    answer: Answer
    deviations: list[str]
    violation: str | None


class Executive:
    """Plans for a model and sees the plan through, replanning if it must. It has no clock of its own.

    Each event returns commands, of which the last is a `wait`, a `finished` or an `aborted`. One that makes no sense
    raises `ValueError`, and changes nothing.
    """

    def __init__(
        self,
        model: Model,
        options: Options | None = None,
        *,
        start_from: Plan | Answer | None = None,
        **changes: "Unpack[Changes]",
    ) -> None:
        self.model = model
        self._native = _native.Executive(model._to_solve(), changed(options, changes), file_of(start_from))

    def handle(self, event: Mapping[str, Any]) -> list[Json]:
        commands: list[Json] = json.loads(self._native.handle(json.dumps(dict(event))))
        return commands

    def tick(self, time: int) -> list[Json]:
        """The clock has reached this time."""
        return self.handle({"type": "tick", "time": time})

    def started(self, time: int, token: str) -> list[Json]:
        """An observation with a flexible start has begun."""
        return self.handle({"type": "started", "time": time, "token": token})

    def completed(self, time: int, token: str) -> list[Json]:
        """An uncontrollable token or an observation has ended."""
        return self.handle({"type": "completed", "time": time, "token": token})

    def failed(self, time: int, token: str, value: str | None = None, args: Sequence[Argument] = ()) -> list[Json]:
        """A token has ended without doing its job. Its timeline now holds `value`, or else what it held before."""
        return self.handle({"type": "failed", "time": time, "token": token, "value": value, "args": list(args)})

    @property
    def now(self) -> int:
        return self._native.state()[0]

    @property
    def phase(self) -> str:
        """`running`, `finished` or `aborted`."""
        return self._native.state()[1]

    @property
    def replans(self) -> int:
        return self._native.state()[2]

    def trace(self) -> Trace:
        file, deviations, violation = self._native.trace()
        return Trace(Answer._read(file, self.model), deviations, violation)


@dataclass(frozen=True)
class Simulation:
    """The makespans of the runs that succeeded, why each other one failed, and how often each goal was dropped."""

    runs: int
    replans: int
    makespans: list[int]
    failures: dict[int, str]
    dropped: dict[str, int]
    _text: str = field(repr=False)

    def __str__(self) -> str:
        return self._text


def simulate(
    model: Model,
    options: Options | None = None,
    *,
    runs: int = 100,
    overrun_rate: float = 0,
    failure_rate: float = 0,
    **changes: "Unpack[Changes]",
) -> Simulation:
    """Executes a plan against a world that draws its durations from `seed`. The rates are chances for each
    uncontrollable token. The time limit is for each search, and Ctrl-C returns the runs so far."""
    if not (runs >= 0 and 0 <= overrun_rate <= 1 and 0 <= failure_rate <= 1):
        raise ValueError("runs must not be negative, and a rate must be from 0 to 1")
    result = json.loads(
        _native.simulate(model._to_solve(), changed(options, changes), runs, overrun_rate, failure_rate)
    )
    summary = result["summary"]
    failures, dropped = dict(summary["failures"]), summary.get("dropped", {})
    return Simulation(summary["runs"], summary["replans"], summary["makespans"], failures, dropped, result["text"])
