"""Pictures of runs and studies. They use matplotlib's objects alone, and none of its global state."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.estimate import Exhibit
from mcfkit._output.study_views import Record, small_side
from mcfkit._output.text import estimate_text, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Panel = Callable[["Axes"], None]
_BARS = 20


def check_path(path: str | os.PathLike[str]) -> None:
    """Refuses a path that no plot can be written to, before any work is done."""
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name ends in .png, .svg or .pdf")
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: the folder {Path(path).parent} does not exist")


def draw_run(
    path: str | os.PathLike[str], result: Record, history: Sequence[tuple[int, Record]], exhibits: Sequence[Exhibit]
) -> None:
    def convergence(axes: Axes) -> None:
        steps = history or [(1, small_side(result)(result))]
        _bands(axes, {result["estimator"]: steps}, "replications")
        axes.set_title("Exact value" if result["exact"] else "Convergence")

    def exhibit(shown: Exhibit) -> Panel:
        return lambda axes: _exhibit(axes, shown)

    drawn = [exhibit(shown) for shown in exhibits if shown.kind not in ("table", "map", "tornado")]
    for ranking in (shown for shown in exhibits if shown.kind == "ranking"):
        name, values = list(ranking.columns.items())[1]
        if len(values) > _BARS:  # the bars show only the top, so a curve shows the rest
            drawn.append(exhibit(Exhibit("All, by rank", "curve", {"rank": range(1, len(values) + 1), name: values})))
    value = small_side(result)(result)
    title = f"{result['problem']} by {result['estimator']}: {value['quantity']} {estimate_text(value)}"
    _save(path, title, drawn if result["exact"] and drawn else [*drawn, convergence])


def draw_study(path: str | os.PathLike[str], study: Record) -> None:
    rows, vary = study["results"], study["vary"]
    side = small_side(*rows)
    mixed = len({row["sampler"] for row in rows}) > 1
    names = [row["estimator"] + (f" ({row['sampler']})" if mixed else "") for row in rows]
    if rows and "auto" in {key for row in rows for key in row["details"]} and vary:
        names = ["auto" if "auto" in row["details"] else name for row, name in zip(rows, names, strict=True)]

    def series(pick: Callable[[Record], Any]) -> dict[str, list[tuple[Any, Any]]]:
        points = [(name, row["value"], pick(row)) for name, row in zip(names, rows, strict=True)]
        return {
            name: [(x, y) for own, x, y in points if own == name and y is not None]
            for name, _, y in points
            if y is not None
        }

    def lines(pick: Callable[[Record], Any], label: str) -> list[Panel]:
        return (
            [lambda axes: _lines(axes, series(pick), vary, label, list(dict.fromkeys(names)))] if series(pick) else []
        )

    if vary:
        panels: list[Panel] = [lambda axes: _bands(axes, series(side), vary)]
        panels += lines(lambda row: row["details"].get("gain"), "gain N/N'")
        if vary == "n":
            panels += lines(lambda row: row["std_error"] or None, "standard error")
            panels += lines(lambda row: row["seconds"], "seconds")
    else:
        panels = [lambda axes: _intervals(axes, names, [side(row) for row in rows], [row["exact"] for row in rows])]
        if rated := [(name, row["efficiency"]) for name, row in zip(names, rows, strict=True) if row["efficiency"]]:
            panels.append(lambda axes: _efficiencies(axes, rated))
    _save(path, rows[0]["problem"], panels)


def _save(path: str | os.PathLike[str], title: str, panels: Sequence[Panel]) -> None:
    from matplotlib.figure import Figure

    check_path(path)
    across = min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    figure = Figure(figsize=(5.8 * across + 0.8, 4.2 * down), layout="constrained")
    figure.suptitle(_label(title))
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, place)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        panel(axes)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _label(text: object) -> str:
    """A name as plain text; matplotlib would read what stands between dollar signs as a formula."""
    return printable(text).replace("$", r"\$")


def _scale(axis: Any, values: Sequence[Any]) -> Callable[[Any], Any]:
    """Sets an axis up for these values, and gives the function that places a value on it.

    Values that span decades, or lie beyond a double's range, are placed by their logarithms.
    """
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    try:
        numbers = [Decimal(str(value)) for value in values]
    except ArithmeticError:
        return _label
    positive = [number for number in numbers if number > 0]
    if not positive or min(numbers) < 0:
        return float
    least, most = min(positive), max(positive)
    extreme = least < Decimal("1e-300") or most > Decimal("1e300")
    if not extreme and (most < 100 * least or (len(positive) < len(numbers) and most < 10**4 * least)):
        return float

    def tick(x: float, _: int) -> str:
        mantissa, exponent = 10 ** (x % 1), math.floor(x)
        return f"{mantissa:.4g}e{exponent}" if abs(x) > 4 else f"{10**x:.4g}" if x < 4 else "10000"

    axis.set_major_locator(MaxNLocator(8, integer=most > 10 * least))
    axis.set_major_formatter(FuncFormatter(tick))
    floor = float(least.log10()) - 1  # where 0 is drawn
    return lambda value: max(float(Decimal(str(value)).log10()), floor) if Decimal(str(value)) > 0 else floor


def _bands(axes: Axes, curves: dict[str, Any], across: str) -> None:
    points = [point for curve in curves.values() for point in curve]
    x = _scale(axes.xaxis, [at for at, _ in points])
    seen = [value["estimate"] for _, value in points if value["estimate"]]
    y = _scale(axes.yaxis, [*seen, *(value["ci"]["high"] for _, value in points)])
    for (name, curve), marker in zip(curves.items(), "osD^v<>ph*" * len(curves), strict=False):
        xs = [x(at) for at, _ in curve]
        ys = [y(value["estimate"]) if value["estimate"] or y is float else np.nan for _, value in curve]
        (line,) = axes.plot(xs, ys, marker=marker, markersize=4, fillstyle="none", linewidth=1.2, label=_label(name))
        low, high = ([y(value["ci"][end]) for _, value in curve] for end in ("low", "high"))
        axes.fill_between(xs, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    level = points[0][1]["ci"]["level"]
    axes.set(xlabel=across, ylabel=_label(f"{points[0][1]['quantity']}, with {level * 100:g}% band"))
    if len(curves) > 1:
        axes.legend(frameon=False)


def _lines(axes: Axes, curves: dict[str, Any], across: str, label: str, order: list[str]) -> None:
    xs, ys = zip(*(point for curve in curves.values() for point in curve), strict=True)
    x, y = _scale(axes.xaxis, xs), _scale(axes.yaxis, ys)
    for name, curve in curves.items():
        style = {"marker": "o", "markersize": 4, "color": f"C{order.index(name)}", "label": _label(name)}
        axes.plot([x(at) for at, _ in curve], [y(value) for _, value in curve], **style)  # type: ignore[arg-type]
    axes.set(xlabel=across, ylabel=label)
    axes.legend(frameon=False)


def _intervals(axes: Axes, names: Sequence[str], values: Sequence[Record], exact: Sequence[bool]) -> None:
    x = _scale(axes.xaxis, [end for v in values for end in (v["estimate"], v["ci"]["high"]) if end])
    for row, (value, certain) in enumerate(zip(values, exact, strict=True)):
        axes.plot([x(value["ci"]["low"]), x(value["ci"]["high"])], [row, row], color="C0", linewidth=2)
        axes.plot(x(value["estimate"]), row, "o", color="C3" if certain else "C0")
        if certain:
            axes.axvline(x(value["estimate"]), color="C3", linewidth=0.8)
    axes.set_yticks(range(len(names)), list(map(_label, names)))
    axes.invert_yaxis()
    axes.tick_params("x", labelrotation=30)
    axes.set(xlabel=_label(values[0]["quantity"]), title="Estimates and intervals")


def _efficiencies(axes: Axes, rated: Sequence[tuple[str, Any]]) -> None:
    x = _scale(axes.xaxis, [1, *(value for _, value in rated)])
    axes.barh(range(len(rated)), [x(value) for _, value in rated], tick_label=[_label(name) for name, _ in rated])
    axes.invert_yaxis()
    axes.set(xlabel="against crude simulation", title="Efficiency")


def _exhibit(axes: Axes, exhibit: Exhibit) -> None:
    (across, xs), (up, ys) = list(exhibit.columns.items())[:2]
    errors = exhibit.columns.get("error")
    axes.set_title(_label(exhibit.title))
    if exhibit.kind == "ranking":
        names, bars = [_label(str(name)[:30]) for name in xs[:_BARS]], [float(y) for y in ys[:_BARS]]
        axes.barh(range(len(bars)), bars, tick_label=names, xerr=errors and [2 * float(e) for e in errors[:_BARS]])
        axes.invert_yaxis()
        axes.set(xlabel=up + (f" (the first {_BARS} of {len(xs):,})" if len(xs) > _BARS else ""), ylabel=across)
        return
    if exhibit.kind == "histogram":
        axes.bar(xs, ys, width=xs[1] - xs[0] if len(xs) > 1 else 1)
    else:
        y = float if max(ys) <= 1 else _scale(axes.yaxis, ys)
        axes.plot(xs, [y(value) for value in ys])
    axes.set(xlabel=across, ylabel=up)
