"""What Timeloom raises and warns of."""

from collections.abc import Sequence
from dataclasses import dataclass

Finding = tuple[str, bool, str | None, tuple[str, int, int] | None]


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning of a model. Lines and columns count from 1."""

    message: str
    is_error: bool
    help: str | None = None
    file: str | None = None
    line: int | None = None
    column: int | None = None


def listed(findings: Sequence[Finding]) -> list[Diagnostic]:
    return [Diagnostic(message, is_error, advice, *(place or ())) for message, is_error, advice, place in findings]


class TimeloomError(Exception):
    """The base of Timeloom's own exceptions."""

    def __str__(self) -> str:
        return str(self.args[0])


class InputError(TimeloomError, ValueError):
    """A file is not what it should be."""


class ModelError(InputError):
    """A model has errors. It prints as a compiler's report."""

    def __init__(self, report: str, findings: Sequence[Finding] = ()) -> None:
        super().__init__(report, findings)
        self.diagnostics = listed(findings)


class InvalidPlanError(TimeloomError):
    """A plan breaks its model. For a resource, `schedule` has the id, start and end of each token in a case of it."""

    def __init__(self, message: str, schedule: Sequence[tuple[str, int, int]] = ()) -> None:
        super().__init__(message, schedule)
        self.schedule = list(schedule)


class NoPlanError(TimeloomError):
    """There is no plan to execute."""


class ModelWarning(UserWarning):
    """Something was read in a way that its author may not expect."""
