"""The outcome of several runs."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from decimal import localcontext
from typing import Any

import attrs

from mcfkit._contracts.wide import WIDE
from mcfkit._output import study_views as views
from mcfkit._output.result import FORMAT, Result, jsonable


@attrs.frozen(repr=False)
class Study:
    """The results of `compare` or `sweep`."""

    results: Sequence[Result]
    notes: Sequence[str]
    """What was left out, and why."""
    _extras: Sequence[Mapping[str, Any]]
    """For each result, the study's own columns."""
    _vary: str | None = None
    _interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: each result's own keys, with the study's columns added."""
        rows = [result.to_dict() | jsonable(extra) for result, extra in zip(self.results, self._extras, strict=True)]
        return {"format": FORMAT, "vary": self._vary, "results": rows, "notes": list(self.notes)}

    def to_csv(self) -> str:
        """What `--csv` prints."""
        return views.as_csv(self.to_dict())

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draws the study to a PNG, SVG or PDF file."""
        from mcfkit._output.plots import draw_study

        with localcontext(WIDE):
            draw_study(path, self.to_dict())

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes one HTML page that stands alone: the table, its plots, and how to repeat it."""
        from mcfkit._output.page import write_study

        with localcontext(WIDE):
            write_study(path, self.to_dict())

    def __repr__(self) -> str:
        with localcontext(WIDE):
            return views.as_text(self.to_dict())

    def _repr_html_(self) -> str:
        from mcfkit._output.page import study_page

        with localcontext(WIDE):
            return study_page(self.to_dict()).in_notebook()
