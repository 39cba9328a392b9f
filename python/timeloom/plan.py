"""A flexible plan: its tokens, its rows for data frames, and its pictures."""

import html
import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any

from . import _native
from .clock import Clock
from .model import Model
from .records import Json, Objective, Reason, Token

Row = dict[str, Any]
_TIMES = ("start", "end", "latest_start", "latest_end")


class Plan:
    """Tokens with bounds on their times. Every schedule that it admits is safe."""

    def __init__(self, file: str, model: Model | None) -> None:
        self._file = file
        self.model = model
        """The model that it was made or loaded for. Levels and pictures need one."""

    @cached_property
    def _keys(self) -> Json:
        keys: Json = json.loads(self._file)
        return keys

    @property
    def makespan(self) -> int:
        return int(self._keys["makespan"])

    @property
    def lower_bound(self) -> int:
        """No valid plan has a smaller makespan."""
        return int(self._keys["lower_bound"])

    @property
    def worst_case_makespan(self) -> int | None:
        """For a dynamically controllable plan: the makespan when the world always takes its longest."""
        return self._keys.get("worst_case_makespan")

    @property
    def objectives(self) -> list[Objective]:
        return [Objective(**objective) for objective in self._keys.get("objectives", ())]

    @property
    def dropped(self) -> list[str]:
        """The labels of the optional goals that are left out."""
        return list(self._keys.get("dropped", ()))

    @property
    def reasons(self) -> dict[str, Reason]:
        """Why goals are dropped, by their labels."""
        return {reason["goal"]: Reason._read(reason) for reason in self._keys.get("reasons", ())}

    @cached_property
    def clock(self) -> Clock | None:
        return Clock.parse(**self._keys["clock"]) if "clock" in self._keys else None

    @cached_property
    def tokens(self) -> tuple[Token, ...]:
        """Those of each timeline in order, and then those of the resources."""
        lines = self._keys["timelines"] + self._keys["resources"]
        return tuple(Token._read(line["component"], token) for line in lines for token in line["tokens"])

    @cached_property
    def goals(self) -> dict[str, Token]:
        """The tokens of the kept goals, by their labels."""
        return {token.label: token for token in self.tokens if token.label is not None and not token.is_fact}

    def token_rows(self) -> list[Row]:
        """One row for each token, for `pandas.DataFrame` or `polars.DataFrame`.

        `start` and `end` are the earliest schedule. With a clock, each time has a column of dates too.
        """
        resources = {line["component"] for line in self._keys["resources"]}
        serving = {served for token in self.tokens for served in token.targets.values()}

        def role(token: Token) -> str:
            if token.label is not None:
                return "fact" if token.is_fact else "goal"
            if token.component in resources:
                return "use"
            return "target" if token.id in serving or token.alternative is not None else "filler"

        def row(token: Token) -> Row:
            # An empty string, since polars cannot tell the type of a column that begins with None.
            names = {"component": token.component, "token": token.id, "value": token.value}
            rest = {"args": ", ".join(map(str, token.args)), "role": role(token), "label": token.label or ""}
            times = (token.start.low, token.end.low, token.start.high, token.end.high)
            return names | rest | self._dated(dict(zip(_TIMES, times, strict=True)))

        return [row(token) for token in self.tokens]

    def level_rows(self) -> list[Row]:
        """One row for each step of each resource: its `level` in the earliest schedule, and the `lowest` and the
        `highest` in any. A discrete resource's level is its free capacity."""
        return [
            {"component": step["component"]}
            | self._dated({"time": step["time"]})
            | {name: float(step[name]) for name in ("level", "lowest", "highest")}
            for step in json.loads(_native.levels(self._model(), self._file))
        ]

    def _dated(self, times: Row) -> Row:
        if self.clock is None:
            return times
        return times | {f"{name}_date": None if time is None else self.clock.date(time) for name, time in times.items()}

    def _model(self) -> _native.Model:
        if self.model is None:
            raise ValueError("this needs the plan's model; load the plan with Answer.from_file(path, model)")
        return self.model._native

    def to_json(self) -> str:
        """The plan file."""
        return self._file

    def to_csv(self) -> str:
        return _native.export(self._file, "csv")

    def to_platinum(self) -> str:
        return _native.export(self._file, "platinum")

    def to_svg(self) -> str:
        return _native.draw(self._model(), self._file, "svg", None)

    def to_html(self, beside: "Plan | None" = None) -> str:
        """A page that needs nothing else. With an older plan `beside` it, the page shows what has changed."""
        return _native.draw(self._model(), self._file, "html", beside._file if beside else None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a `.json`, `.html`, `.svg` or `.csv` file."""
        forms = {".json": self.to_json, ".html": self.to_html, ".svg": self.to_svg, ".csv": self.to_csv}
        write = forms.get(Path(path).suffix.lower())
        if write is None:
            raise ValueError(f"{path} must end in one of {', '.join(forms)}")
        Path(path).write_bytes(write().encode())

    def _repr_html_(self) -> str | None:
        if self.model is None:
            return None
        style = "width: 100%; height: 620px; border: 0; resize: vertical"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.to_html())}"></iframe>'

    def _repr_svg_(self) -> str | None:
        return None if self.model is None else self.to_svg()

    def __reduce__(self) -> tuple[type["Plan"], tuple[str, Model | None]]:
        return Plan, (self._file, self.model)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self._file == other._file

    def __hash__(self) -> int:
        return hash(self._file)

    def __str__(self) -> str:
        return _native.export(self._file, "text")

    def __repr__(self) -> str:
        return f"<Plan with makespan {self.makespan} and {len(self.tokens)} tokens>"
