"""The picture of a comparison, or of a sweep."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from mcfkit._output.cells import Record
from mcfkit._output.destination import Destination
from mcfkit._output.plots import scales
from mcfkit._output.plots.bands import draw_bands, quantity_label
from mcfkit._output.plots.figure import Panel, literal, save
from mcfkit._output.run_view import has_estimate, unit_of
from mcfkit._output.study_views import small_side

Series = Mapping[str, Sequence[tuple[Any, Any]]]


def draw_study(path: Destination, study: Record) -> None:
    nothing = Panel("No run gave an estimate", Axes.set_axis_off)
    save(path, study["results"][0]["problem"], study_panels(study) or [nothing])


def study_panels(study: Record) -> list[Panel]:
    rows = [row for row in study["results"] if has_estimate(row)]
    if not rows:
        return []
    return _sweep_panels(rows, study["vary"]) if study["vary"] else _comparison_panels(rows)


def _sweep_panels(rows: Sequence[Record], vary: str) -> list[Panel]:
    by_auto = any("auto" in row["details"] for row in rows)
    named = [row["estimator"] for row in rows if row["estimator"] != "auto" and "auto" not in row["details"]]
    # A point that leaves nothing to chance has no estimator of its own.
    unnamed = "auto" if by_auto or not named else named[0]
    names = [unnamed if "auto" in (row["estimator"], *row["details"]) else row["estimator"] for row in rows]
    colours = {name: f"C{place}" for place, name in enumerate(dict.fromkeys(names))}

    def series(pick: Callable[[Record], Any]) -> Series:
        curves: dict[str, list[tuple[Any, Any]]] = {}
        for name, row in zip(names, rows, strict=True):
            if (value := pick(row)) is not None:
                curves.setdefault(name, []).append((row["value"], value))
        return curves

    further = {"gain N/N'": series(lambda row: row["details"].get("gain"))}
    if vary == "n":
        further["standard error"] = series(lambda row: row["std_error"] or None)
        further["seconds"] = series(lambda row: row["seconds"])

    estimates = series(small_side(*rows))
    panels = [Panel(f"Estimates by {vary}", lambda axes: draw_bands(axes, estimates, vary, unit_of(rows[0])))]
    for label, curves in further.items():
        if curves:
            title = f"{label[0].upper()}{label[1:]} by {vary}"
            panels.append(Panel(title, functools.partial(_lines, curves, vary, label, colours)))
    return panels


def _lines(curves: Series, across: str, label: str, colours: Mapping[str, str], axes: Axes) -> None:
    points = [point for curve in curves.values() for point in curve]
    x = scales.fitting(axes.xaxis, [at for at, _ in points])
    y = scales.fitting(axes.yaxis, [value for _, value in points])
    for name, curve in curves.items():
        xs = [x(at) for at, _ in curve]
        ys = [y(value) for _, value in curve]
        axes.plot(xs, ys, marker="o", markersize=4, color=colours[name], label=literal(name))
    axes.set(xlabel=literal(across), ylabel=label)
    axes.legend(frameon=False)


def _comparison_panels(rows: Sequence[Record]) -> list[Panel]:
    is_mixed = len({row["sampler"] for row in rows}) > 1
    names = [literal(row["estimator"] + (f" ({row['sampler']})" if is_mixed else "")) for row in rows]
    panels = [Panel("Estimates and intervals", functools.partial(_intervals, names, rows))]
    if rated := {name: row["efficiency"] for name, row in zip(names, rows, strict=True) if row["efficiency"]}:
        panels.append(Panel("Efficiency", functools.partial(_efficiencies, rated)))
    return panels


def _intervals(names: Sequence[str], rows: Sequence[Record], axes: Axes) -> None:
    values = list(map(small_side(*rows), rows))
    x = scales.fitting(axes.xaxis, [end for value in values for end in (value["estimate"], value["ci"]["high"]) if end])
    for place, (row, value) in enumerate(zip(rows, values, strict=True)):
        ends = [x(value["ci"]["low"]), x(value["ci"]["high"])]
        axes.plot(ends, [place, place], color="C0", linewidth=2, linestyle="-" if row["trusted"] else ":")
        axes.plot(x(value["estimate"]), place, "o", color="C3" if row["exact"] else "C0")
        if row["exact"]:
            axes.axvline(x(value["estimate"]), color="C3", linewidth=0.8)

    labels = [name if row["trusted"] else f"{name}, untrusted" for name, row in zip(names, rows, strict=True)]
    axes.set_yticks(range(len(labels)), labels)
    axes.invert_yaxis()
    axes.tick_params("x", labelrotation=30)
    axes.set_xlabel(quantity_label(values[0], unit_of(rows[0])))


def _efficiencies(rated: Mapping[str, Any], axes: Axes) -> None:
    x = scales.fitting(axes.xaxis, [1, *rated.values()])
    axes.barh(range(len(rated)), [x(value) for value in rated.values()], tick_label=list(rated))
    axes.invert_yaxis()
    axes.set_xlabel("times that of crude simulation")
