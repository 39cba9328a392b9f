"""Solves models, and checks, explains and compares the answers."""

import json
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _native
from .answer import Answer
from .model import Model
from .options import Backend, Changes, Options, changed
from .plan import Plan
from .records import Explanation, Reason

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Progress:
    """How far a search has got. `value` and `bound` are those of the first objective, if the model has any."""

    elapsed: float
    makespan: int | None
    lower_bound: int
    value: float | None
    bound: float | None


def solve(
    model: Model,
    options: Options | None = None,
    *,
    start_from: Plan | Answer | None = None,
    explain: bool = True,
    on_progress: Callable[[Progress], object] | None = None,
    on_plan: Callable[[Plan], object] | None = None,
    cancel: threading.Event | None = None,
    **changes: "Unpack[Changes]",
) -> Answer:
    """Looks for the best plan. Any field of `Options` may be given as a keyword.

    Other threads run meanwhile. `on_progress` is called about ten times a second and `on_plan` with each better plan,
    both in the caller's thread. Ctrl-C or `cancel` ends the search with its best plan, and `stop` is then `cancelled`.
    With `explain`, an unsolvable answer and dropped goals come with reasons.
    """
    callbacks = (
        None if on_progress is None else lambda *fields: on_progress(Progress(*fields)),
        None if on_plan is None else lambda file: on_plan(Plan(file, model)),
        None if cancel is None else cancel.is_set,
    )
    file, written = _native.solve(model._to_solve(), changed(options, changes), file_of(start_from), explain, callbacks)
    details = json.loads(written)
    if details["defect"]:
        warnings.warn(f"{details['defect']}; this is a defect in Timeloom", RuntimeWarning, stacklevel=2)
    return Answer._read(file, model, details)


def file_of(start: Plan | Answer | None) -> str | None:
    plan = start.plan if isinstance(start, Answer) else start
    return None if plan is None else plan.to_json()


def validate(model: Model, plan: Plan | Answer, *, backend: Backend = "auto") -> None:
    """Raises `InvalidPlanError` unless the plan is valid in every schedule that it admits."""
    _native.validate(model._to_solve(), plan.to_json(), backend)


def explain(model: Model, options: Options | None = None, **changes: "Unpack[Changes]") -> Explanation | None:
    """Why a problem has no plan, or `None` if that is not proved. It works harder at this than `solve` does."""
    written = _native.explain(model._to_solve(), changed(options, changes))
    return None if written is None else Explanation._read(json.loads(written))


def why(
    model: Model, plan: Plan | Answer, goal: str, options: Options | None = None, **changes: "Unpack[Changes]"
) -> Reason:
    """Why a plan drops the goal with this label, by a search of its own."""
    return Reason._read(json.loads(_native.why(model._to_solve(), plan.to_json(), goal, changed(options, changes))))


def diff(old: Plan | Answer, new: Plan | Answer) -> list[str]:
    """One line for each change."""
    return _native.diff(old.to_json(), new.to_json())


def dynamic_conflict(plan: Plan) -> str | None:
    """What keeps a plan from being dynamically controllable, or `None` if it is."""
    return _native.controllability(plan.to_json())
