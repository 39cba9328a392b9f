"""A checked domain and problem."""

import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from . import _native
from .clock import Clock
from .errors import Diagnostic, ModelError, ModelWarning, listed


class Model:
    """Make one with `from_files`, `from_text` or a `Builder`. It never changes, and pickles as its text."""

    def __init__(self, native: _native.Model) -> None:
        self._native = native

    @classmethod
    def from_files(cls, *paths: str | os.PathLike[str]) -> "Model":
        """Reads a domain and a problem from one file or two, or a scheduling benchmark such as a `.sm` file."""
        return cls(_native.Model.decode([(Path(path), Path(path).read_bytes()) for path in paths]))._warned()

    @classmethod
    def from_text(cls, domain: str, problem: str | None = None) -> "Model":
        """Reads DDL and PDL. One text may hold both."""
        return _from_sources(
            [("model", domain)] if problem is None else [("domain", domain), ("problem", problem)]
        )._warned()

    def _warned(self) -> "Model":
        report, _ = self._native.warnings(False)
        if report:
            warnings.warn(report, ModelWarning, stacklevel=3)
        return self

    @property
    def name(self) -> str:
        return self._native.name()

    @property
    def goal_count(self) -> int:
        return self._native.goal_count()

    @property
    def clock(self) -> Clock | None:
        clock = self._native.clock()
        return None if clock is None else Clock.parse(*clock)

    @property
    def text(self) -> str:
        """Its DDL and PDL."""
        return "\n".join(text for _, text in self._native.sources())

    def lint(self) -> list[Diagnostic]:
        """Its warnings and likely mistakes, as `timeloom check` lists them."""
        return listed(self._native.warnings(True)[1])

    def _to_solve(self) -> _native.Model:
        if not self._native.has_problem():
            message = f"the domain `{self.name}` is given without a PROBLEM; give the problem as well"
            raise ModelError(message, [(message, True, None, None)])
        return self._native

    def __reduce__(self) -> tuple[Callable[..., "Model"], tuple[object, ...]]:
        return _from_sources, (self._native.sources(),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return f"<Model {self.name!r} with {self.goal_count} goals>"


def _from_sources(sources: Sequence[tuple[str, str]]) -> Model:
    return Model(_native.Model(sources))
