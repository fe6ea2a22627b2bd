"""The outcome of a run."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal, localcontext
from typing import Any

import attrs
import numpy as np

from mcfkit._contracts.exhibit import Exhibit
from mcfkit._contracts.wide import WIDE, Number, plain
from mcfkit._output.run_view import RunView
from mcfkit._output.text import result_text

FORMAT = 1


@attrs.frozen
class Bounds:
    method: str
    level: float
    low: Number
    high: Number


@attrs.frozen
class Value:
    """A named estimate. A number that no double can hold is a decimal string, such as "2.0e-594"."""

    quantity: str
    estimate: Number
    std_error: Number
    ci: Bounds


@attrs.frozen(kw_only=True, repr=False)
class Result(Value):
    """An answer, its interval and how they were reached. The fields are the keys of `to_dict`."""

    problem: str
    estimator: str
    sampler: str
    complement: Value | None
    exact: bool
    trusted: bool
    warnings: Sequence[str]
    stopped: str
    n: int
    seed: int
    seconds: float
    details: Mapping[str, Any]
    options: Mapping[str, Any]
    versions: Mapping[str, str]
    basis: str = "empirical"
    model: Mapping[str, Any] = attrs.field(factory=dict)
    _exhibits: Sequence[Exhibit] = attrs.field(default=(), eq=False)
    _history: Sequence[tuple[int, Value]] = attrs.field(default=(), eq=False)
    _leads_with_complement: bool = attrs.field(default=False, eq=False)
    _main_table: Exhibit | None = attrs.field(default=None, eq=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        fields = attrs.asdict(self, filter=lambda field, _: not field.name.startswith("_"))
        return {"format": FORMAT} | {name: fields.pop(name) for name in ("problem", "estimator", "sampler")} | fields

    def to_csv(self, table: str | None = None) -> str:
        """What `--csv` prints: the main table if there is one, else the answer as a row.

        `table` chooses another by words of its title, such as "cut sets".
        """
        from mcfkit._output.csv import answer_csv, table_csv, table_titled

        chosen = self._main_table if table is None else table_titled(table, self._exhibits)
        return table_csv(chosen) if chosen else answer_csv(self.to_dict())

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draws the convergence and the details to a PNG, SVG or PDF file."""
        from mcfkit._output.plots import draw_run

        with localcontext(WIDE):
            draw_run(path, self._view())

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes one HTML page that stands alone: the answer, its tables and plots, and how to repeat it."""
        from mcfkit._output.page import write_run

        with localcontext(WIDE):
            write_run(path, self._view())

    def __repr__(self) -> str:
        with localcontext(WIDE):
            return result_text(self._view())

    def _repr_html_(self) -> str:
        from mcfkit._output.page import run_page

        with localcontext(WIDE):
            return run_page(self._view()).in_notebook()

    def _view(self) -> RunView:
        history = [(n, attrs.asdict(value)) for n, value in self._history]
        return RunView(self.to_dict(), self._exhibits, history, self._leads_with_complement)


def jsonable(value: Any) -> Any:
    """The value in JSON's types, with no NaN and nothing rounded to 0 or infinity."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, int | Decimal):
        return plain(value)
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else f"<{type(value).__name__}>"
