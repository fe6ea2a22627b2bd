"""Draws an exhibit as its kind says."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mcfkit._contracts.exhibit import Exhibit
from mcfkit._output.cells import cell
from mcfkit._output.plots import scales
from mcfkit._output.plots.figure import Panel, literal
from mcfkit._output.plots.maps import draw_map
from mcfkit._output.tables import RANKED, label

_BARS = 20
_LONGEST_NAME = 28
_ERROR_BARS = 2
"""Standard errors on each side of a bar's end."""


def exhibit_panels(exhibits: Sequence[Exhibit]) -> list[Panel]:
    drawn = [exhibit for exhibit in exhibits if exhibit.kind != "table" and len(_column(exhibit, 0))]
    if not any(exhibit.kind == "map" for exhibit in drawn):  # bars show only the top, so a curve shows the rest
        drawn += [_by_rank(e) for e in drawn if e.kind == "ranking" and len(_column(e, 0)) > _BARS]
    return [_panel(exhibit) for exhibit in drawn]


def _panel(exhibit: Exhibit) -> Panel:
    if exhibit.kind in RANKED:
        length = len(_column(exhibit, 0))
        title = exhibit.title + (f": the first {_BARS} of {length:,}" if length > _BARS else "")
        return Panel(title, functools.partial(_ranking, exhibit), (3, 2) if exhibit.beside else (1,))
    draw = {"histogram": _histogram, "map": draw_map}.get(exhibit.kind, _curve)
    return Panel(exhibit.title, functools.partial(draw, exhibit))


def _name(exhibit: Exhibit, place: int) -> str:
    return list(exhibit.columns)[place]


def _column(exhibit: Exhibit, place: int) -> Sequence[Any]:
    return exhibit.columns[_name(exhibit, place)]


def _by_rank(ranking: Exhibit) -> Exhibit:
    values = _column(ranking, 1)
    columns = {"rank": range(1, len(values) + 1), _name(ranking, 1): values}
    return Exhibit(f"{ranking.title}: all, by rank", "curve", columns, labels=ranking.labels)


def _ranking(exhibit: Exhibit, axes: Axes, beside: Axes | None = None) -> None:
    if exhibit.kind == "tornado":
        _spans(axes, exhibit)
    else:
        _bars(axes, exhibit, _name(exhibit, 1), "C0")
    if beside and exhibit.beside:
        _bars(beside, exhibit, exhibit.beside, "C7")

    names = [_shortened(str(name)) for name in _column(exhibit, 0)[:_BARS]]
    axes.set_yticks(range(len(names)), names, fontsize="small")
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.set_ylabel(literal(label(exhibit, _name(exhibit, 0))))


def _shortened(name: str) -> str:
    """Long names tend to differ at their ends."""
    half = _LONGEST_NAME // 2
    return literal(name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}")


def _bars(axes: Axes, exhibit: Exhibit, name: str, colour: str) -> None:
    values = exhibit.columns[name][:_BARS]
    plain_errors = exhibit.columns.get("error", ()) if name == _name(exhibit, 1) else ()
    errors = exhibit.columns.get(f"{name}_error", plain_errors)[:_BARS]
    x, scale = scales.in_units(values)

    reach = [_ERROR_BARS * x(error or None) for error in errors] or None
    axes.barh(range(len(values)), list(map(x, values)), xerr=reach, color=colour, error_kw={"linewidth": 0.8})
    axes.set_xlabel(literal(label(exhibit, name)) + scale)
    axes.locator_params("x", nbins=3, steps=[1, 2, 5, 10])
    axes.grid(False, axis="y")
    if name == _name(exhibit, 1):
        _marks(axes, exhibit.marks, x)


def _spans(axes: Axes, exhibit: Exhibit) -> None:
    x = scales.linear(axes.xaxis, _column(exhibit, 1))
    starts, ends = (np.array([x(value) for value in _column(exhibit, place)[:_BARS]]) for place in (1, 2))
    axes.use_sticky_edges = False
    axes.barh(range(len(starts)), ends - starts, left=starts)
    titles = dict.fromkeys(label(exhibit, _name(exhibit, place)) for place in (1, 2))
    axes.set_xlabel(literal(" to ".join(titles)))
    axes.grid(False, axis="y")
    _marks(axes, exhibit.marks, x)


def _histogram(exhibit: Exhibit, axes: Axes) -> None:
    x = _across(axes, exhibit)
    centres = np.array([x(value) for value in _column(exhibit, 0)])
    gaps = np.diff(centres) if len(centres) > 1 else np.ones(1)
    edges = np.concatenate([centres[:1] - gaps[0] / 2, centres[:-1] + gaps / 2, centres[-1:] + gaps[-1] / 2])
    axes.stairs([float(value) for value in _column(exhibit, 1)], edges, fill=True)
    _marks(axes, exhibit.marks, x)


def _curve(exhibit: Exhibit, axes: Axes) -> None:
    x = _across(axes, exhibit)
    points = [
        (at, value) for at, value in zip(_column(exhibit, 0), _column(exhibit, 1), strict=True) if value is not None
    ]
    values = [value for _, value in points]
    is_share = 0.01 < max(map(float, values), default=1) <= 1
    y = float if is_share else scales.fitting(axes.yaxis, values)
    axes.plot([x(at) for at, _ in points], [y(value) for value in values])
    _marks(axes, exhibit.marks, x)


def _across(axes: Axes, exhibit: Exhibit) -> scales.Place:
    """Labels the axes of a histogram or a curve, and sets up the first."""
    axes.set(xlabel=literal(label(exhibit, _name(exhibit, 0))), ylabel=literal(label(exhibit, _name(exhibit, 1))))
    return scales.linear(axes.xaxis, _column(exhibit, 0))


def _marks(axes: Axes, marks: Mapping[str, Any], x: scales.Place) -> None:
    """Upright lines, named in a legend, since their labels would collide where they stand close."""
    styles = ["--", "-.", ":", "-"]
    for place, (name, at) in enumerate(marks.items()):
        text = literal(f"{name}: {cell(at, 4).partition('T')[0]}")
        axes.axvline(x(at), color=f"C{place % 9 + 1}", linestyle=styles[place % len(styles)], linewidth=1.3, label=text)
    if marks:
        axes.legend(fontsize="small", framealpha=0.9)
