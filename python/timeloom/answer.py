"""What a search found out."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import _native
from .model import Model
from .plan import Plan
from .records import Explanation, Json, Status


@dataclass(frozen=True)
class Answer:
    """Two answers are equal if their plan files are."""

    _file: str = field(repr=False)
    status: Status
    plan: Plan | None
    """There is one if the status is `optimal` or `solved`."""
    explanation: Explanation | None = field(repr=False)
    """Why the problem is `unsolvable`."""
    lower_bound: int | None = field(default=None, compare=False)
    """No valid plan has a smaller makespan."""
    stop: str | None = field(default=None, compare=False)
    """What ended the search without a proof: `time`, `work`, `memory`, `cancelled` or `incomplete`."""
    stuck: str | None = field(default=None, compare=False, repr=False)
    """What an `unknown` search could not get past."""
    statistics: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """Counts of work, as `--stats` prints them."""

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], model: Model | None = None) -> "Answer":
        """Reads a plan file. It is not checked against the model; `validate` does that."""
        return cls._read(_native.read_answer(os.fspath(path), Path(path).read_bytes()), model)

    @classmethod
    def from_json(cls, text: str, model: Model | None = None) -> "Answer":
        return cls._read(_native.read_answer("the text", text.encode()), model)

    @classmethod
    def _read(cls, file: str, model: Model | None, details: Json | None = None) -> "Answer":
        # With the details, a large plan is not parsed until it is looked at.
        details = details or json.loads(file)
        status = Status(details["status"])
        plan = Plan(file, model) if status in (Status.OPTIMAL, Status.SOLVED) else None
        written = None if plan else json.loads(file).get("explanation")
        extras = {name: details[name] for name in ("lower_bound", "stop", "stuck", "statistics") if name in details}
        return cls(file, status, plan, written and Explanation._read(written), **extras)

    def to_json(self) -> str:
        """The plan file."""
        return self._file

    def _repr_html_(self) -> str | None:
        return self.plan._repr_html_() if self.plan else None

    def __str__(self) -> str:
        return _native.export(self._file, "text")
