"""Estimates along an axis, in the bands of their intervals."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from mcfkit._output.cells import Record, level_text
from mcfkit._output.plots import scales
from mcfkit._output.plots.figure import literal

_MARKERS = "osD^v<>ph*"


def draw_bands(axes: Axes, curves: Mapping[str, Sequence[tuple[Any, Record]]], across: str, unit: str | None) -> None:
    points = [point for curve in curves.values() for point in curve]
    estimates = [value["estimate"] for _, value in points if value["estimate"]]
    x = scales.fitting(axes.xaxis, [at for at, _ in points])
    y = scales.fitting(axes.yaxis, [*estimates, *(value["ci"]["high"] for _, value in points)])

    for (name, curve), marker in zip(curves.items(), itertools.cycle(_MARKERS)):
        xs = [x(at) for at, _ in curve]
        ys = [y(value["estimate"]) if value["estimate"] or y is float else math.nan for _, value in curve]
        lows = [y(value["ci"]["low"]) for _, value in curve]
        highs = [y(value["ci"]["high"]) for _, value in curve]
        (line,) = axes.plot(xs, ys, marker=marker, markersize=4, fillstyle="none", linewidth=1.2, label=literal(name))
        if len(curve) > 1:
            axes.fill_between(xs, lows, highs, color=line.get_color(), alpha=0.2, linewidth=0)
        elif math.isfinite(highs[0] - lows[0]):
            axes.vlines(xs, lows, highs, color=line.get_color(), alpha=0.3, linewidth=6)

    first = points[0][1]
    axes.set_xlabel(literal(across))
    axes.set_ylabel(f"{quantity_label(first, unit)}, with {level_text(first)} band")
    if len(curves) > 1:
        axes.legend(frameon=False)


def quantity_label(value: Record, unit: str | None) -> str:
    name = value["quantity"]
    return literal(f"{name} ({unit})" if unit and unit not in name else name)
