"""The engine."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from queue import SimpleQueue
from typing import IO, TYPE_CHECKING
from warnings import warn

from unified_planning.engines import (
    AnytimeGuarantee,
    Engine,
    LogLevel,
    LogMessage,
    OptimalityGuarantee,
    PlanGenerationResult,
)
from unified_planning.engines import PlanGenerationResultStatus as Result
from unified_planning.engines.mixins import AnytimePlannerMixin, OneshotPlannerMixin
from unified_planning.model import ProblemKind
from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION

from ..answer import Answer
from ..options import Changes, Options
from ..plan import Plan
from ..records import Status
from ..solving import solve
from .formulas import Node, UnsupportedError
from .translation import Translation

if TYPE_CHECKING:
    from typing_extensions import Unpack

FEATURES = frozenset(
    {
        "SCHEDULING",
        "SIMPLE_NUMERIC_PLANNING",
        "DISCRETE_TIME",
        "INTERMEDIATE_CONDITIONS_AND_EFFECTS",
        "TIMED_EFFECTS",
        "TIMED_GOALS",
        "DURATION_INEQUALITIES",
        "INT_TYPE_DURATIONS",
        "STATIC_FLUENTS_IN_DURATIONS",
        "BOUNDED_TYPES",
        "INT_FLUENTS",
        "NEGATIVE_CONDITIONS",
        "DISJUNCTIVE_CONDITIONS",
        "EQUALITIES",
        "INCREASE_EFFECTS",
        "DECREASE_EFFECTS",
        "FLAT_TYPING",
        "HIERARCHICAL_TYPING",
        "BOUNDED_INT_FLUENT_PARAMETERS",
        "BOUNDED_INT_ACTION_PARAMETERS",
        "MAKESPAN",
    }
)


class TimeloomEngine(Engine, OneshotPlannerMixin, AnytimePlannerMixin):
    """Its `params` are the fields of `timeloom.Options`. A `timeout` takes the place of `time_limit`."""

    def __init__(self, **options: "Unpack[Changes]") -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        AnytimePlannerMixin.__init__(self)
        self._options = Options(**options)

    @property
    def name(self) -> str:
        return "timeloom"

    @staticmethod
    def supported_kind() -> Node:
        return ProblemKind(FEATURES, version=LATEST_PROBLEM_KIND_VERSION)

    @staticmethod
    def supports(problem_kind: Node) -> bool:
        return bool(problem_kind <= TimeloomEngine.supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: Node) -> bool:
        return bool(optimality_guarantee == OptimalityGuarantee.SATISFICING)

    @staticmethod
    def ensures(anytime_guarantee: Node) -> bool:
        return bool(anytime_guarantee == AnytimeGuarantee.INCREASING_QUALITY)

    def _solve(
        self, problem: Node, heuristic: Node = None, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> Node:
        if heuristic is not None:
            warn("timeloom takes no heuristic", UserWarning, stacklevel=3)
        try:
            translation = self._translate(problem)
        except UnsupportedError as error:
            return self._refusal(error)
        answer = solve(translation.model, self._limits(problem, timeout), explain=False)
        return self._result(problem, translation, answer, output_stream)

    def _get_solutions(
        self, problem: Node, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> Iterator[Node]:
        try:
            translation = self._translate(problem)
        except UnsupportedError as error:
            yield self._refusal(error)
            return
        plans: SimpleQueue[Plan | None] = SimpleQueue()
        cancel = threading.Event()
        options = self._limits(problem, timeout)
        with ThreadPoolExecutor(1) as thread:
            search = thread.submit(
                lambda: solve(translation.model, options, explain=False, on_plan=plans.put, cancel=cancel)
            )
            search.add_done_callback(lambda _: plans.put(None))
            try:
                while plan := plans.get():
                    yield PlanGenerationResult(Result.INTERMEDIATE, translation.schedule(plan), self.name)
            finally:
                # The caller may stop listening.
                cancel.set()
        yield self._result(problem, translation, search.result(), output_stream)

    def _translate(self, problem: Node) -> Translation:
        # An engine that is asked for by name may be given any kind. The library reports every fluent in a duration as
        # one that may change, and the translation refuses those that do.
        if surplus := problem.kind.features - FEATURES - {"FLUENTS_IN_DURATIONS"}:
            raise UnsupportedError(f"the problem has {', '.join(sorted(surplus))}")
        return Translation(problem)

    def _limits(self, problem: Node, timeout: float | None) -> Options:
        options = replace(self._options, first=self._options.first or not problem.quality_metrics)
        return options if timeout is None else replace(options, time_limit=timeout)

    def _refusal(self, error: UnsupportedError) -> Node:
        messages = [LogMessage(LogLevel.ERROR, str(error))]
        return PlanGenerationResult(Result.UNSUPPORTED_PROBLEM, None, self.name, log_messages=messages)

    def _result(self, problem: Node, translation: Translation, answer: Answer, output: IO[str] | None) -> Node:
        if output is not None:
            output.write(str(answer))
        is_proved = translation.is_exact and answer.status in (Status.OPTIMAL, Status.UNSOLVABLE)
        if answer.plan is not None:
            status = Result.SOLVED_OPTIMALLY if is_proved and problem.quality_metrics else Result.SOLVED_SATISFICING
            return PlanGenerationResult(status, translation.schedule(answer.plan), self.name)
        limits = {"time": Result.TIMEOUT, "memory": Result.MEMOUT}
        status = (
            Result.UNSOLVABLE_PROVEN if is_proved else limits.get(answer.stop or "", Result.UNSOLVABLE_INCOMPLETELY)
        )
        return PlanGenerationResult(status, None, self.name)
