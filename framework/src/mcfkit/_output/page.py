"""A result or a study as HTML: a report that stands alone, or its short form in a notebook."""

from __future__ import annotations

import functools
import platform
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from mcfkit._contracts.exhibit import Exhibit
from mcfkit._output import wording
from mcfkit._output.cells import Record, cell, printable
from mcfkit._output.destination import Destination, writing
from mcfkit._output.model_text import model_lines
from mcfkit._output.repeating import run_command, study_command
from mcfkit._output.run_view import RunView
from mcfkit._output.study_views import study_model_lines, study_table, study_warnings
from mcfkit._output.tables import TABULAR, Table

if TYPE_CHECKING:
    import jinja2

    from mcfkit._output.plots.figure import Panel

_ALL_DIGITS = 17
_MOST_ROWS = 2000
"""A report unfolds a long table up to so many rows."""


@attrs.frozen(kw_only=True)
class Page:
    """What the template shows. All of it is plain text."""

    title: str
    headlines: Sequence[str]
    answer: Sequence[str]
    trust: Sequence[str]
    trusted: bool
    warnings: Sequence[str]
    read: Sequence[str]
    tables: Sequence[Table]
    exhibits: Sequence[Exhibit] = ()
    figures: Mapping[str, str] = attrs.field(factory=dict)
    method: Sequence[str] = ()
    command: str | None
    options: Mapping[str, str]
    seed: int
    versions: Mapping[str, str]

    def in_notebook(self) -> str:
        tables = [(table, None) for table in self._short_tables()]
        return _template().render(page=self, tables=tables, plots=[], is_report=False)

    def write(self, path: Destination, panels: Sequence[Panel]) -> None:
        from mcfkit._output.plots.figure import inline_svg

        whole = [*self.tables, *(Table.of(exhibit, _MOST_ROWS) for exhibit in self.exhibits)]
        tables = zip(self._short_tables(), whole, strict=True)
        with writing(path, "report"):
            plots = [(panel.title, inline_svg(panel, place)) for place, panel in enumerate(panels)]
            text = _template().render(page=self, tables=tables, plots=plots, is_report=True)
            Path(path).write_text(text, encoding="utf-8")

    def _short_tables(self) -> list[Table]:
        return [*self.tables, *(Table.of(exhibit, exhibit.rows) for exhibit in self.exhibits)]


def write_run(path: Destination, view: RunView) -> None:
    from mcfkit._output.plots import run_panels

    run_page(view).write(path, run_panels(view))


def write_study(path: Destination, study: Record) -> None:
    from mcfkit._output.plots import study_panels

    study_page(study).write(path, study_panels(study))


def run_page(view: RunView) -> Page:
    result = view.result
    figures = view.scalars
    choice = figures.pop("auto", None)
    return Page(
        title=_title(result),
        headlines=[*map(view.headline, view.values), *filter(None, [view.nearly_one])],
        answer=[*wording.answer_sentences(result), *wording.driver_sentences(result)],
        trust=wording.trust_sentences(result),
        trusted=result["trusted"],
        warnings=result["warnings"],
        read=model_lines(result["model"]),
        tables=[],
        exhibits=[exhibit for exhibit in view.exhibits if exhibit.kind in TABULAR and exhibit.rows],
        figures=figures,
        method=[view.method, *([f"The estimator was chosen automatically: {choice}"] if choice else [])],
        command=run_command(result),
        options={name: cell(value, _ALL_DIGITS) for name, value in result["options"].items()},
        seed=result["seed"],
        versions=_versions([result]),
    )


def study_page(study: Record) -> Page:
    rows = study["results"]
    first = rows[0]
    return Page(
        title=_title(first),
        headlines=[f"A sweep of {study['vary']}" if study["vary"] else "A comparison of estimators"],
        answer=wording.study_sentences(study),
        trust=wording.study_trust_sentences(study),
        trusted=all(row["trusted"] for row in rows),
        warnings=[*study_warnings(study), *study["notes"]],
        read=study_model_lines(study),
        tables=[study_table(study)],
        command=study_command(study),
        options={name: cell(value, _ALL_DIGITS) for name, value in first["options"].items() if name != study["vary"]},
        seed=first["seed"],
        versions=_versions(rows),
    )


def _title(result: Record) -> str:
    source = result["options"].get("input")
    return f"{result['problem']}: {Path(source).name}" if isinstance(source, str) else str(result["problem"])


def _versions(results: Sequence[Record]) -> dict[str, str]:
    used = {name: version for result in results for name, version in result["versions"].items()}
    return used | {"Python": platform.python_version()}


@functools.cache
def _template() -> jinja2.Template:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mcfkit._output"),
        autoescape=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")
