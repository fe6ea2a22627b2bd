"""Draws points and links where they lie, coloured by their values."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from numpy.typing import NDArray

from mcfkit._contracts.exhibit import Exhibit
from mcfkit._contracts.protocols import Floats
from mcfkit._output.plots import scales
from mcfkit._output.plots.figure import literal
from mcfkit._output.plots.layout import completed, laid_out
from mcfkit._output.tables import label

_BACKGROUND = "#b4bcc2"
_FAINT = 0.01
"""In a network, a value below this share of the greatest is left in the background."""
_NAMED = 5
_CLOSE = 0.13
"""A name is left out if another stands within this share of the map's size."""
_MOST_SHAPES = 3000
"""More points or links than this are drawn as pixels, which keeps a page small."""


def draw_map(exhibit: Exhibit, axes: Axes) -> None:
    names, figures = list(exhibit.columns.values())[:2]
    scaled, scale = scales.in_units(figures)
    values = np.array([scaled(figure) for figure in figures])

    tails = _floats(exhibit, "from")
    is_link = ~np.isnan(tails)
    ends = np.column_stack([tails, _floats(exhibit, "to")])[is_link].astype(np.intp)
    places = _places(axes, exhibit, is_link, ends)
    places[is_link] = places[ends].mean(axis=1)

    greatest = float(np.nanmax(values, initial=0.0)) or 1.0
    shades = ListedColormap(matplotlib.colormaps["YlOrRd"](np.linspace(0.2, 1, 256)))
    colours = ScalarMappable(Normalize(0, greatest), shades)
    if len(ends):
        _network(axes, places, ends, is_link, values / greatest, shades)
        _name_the_greatest(axes, places, names, values / greatest)
    else:
        _points(axes, places, values / greatest, shades)

    for name, row in exhibit.marks.items():
        axes.plot(*places[row], "s", color="C0", markersize=9, fillstyle="none", markeredgewidth=1.5, zorder=5)
        _annotate(axes, name, places[row], (-6, -14), "C0")

    title = literal(label(exhibit, list(exhibit.columns)[1])) + scale
    axes.figure.colorbar(colours, ax=axes, label=title, shrink=0.8)
    axes.grid(False)
    axes.margins(0.1)
    axes.autoscale_view()


def _floats(exhibit: Exhibit, name: str) -> Floats:
    """A column, with NaN for None and for a column that is not there."""
    length = len(next(iter(exhibit.columns.values())))
    return np.array(exhibit.columns.get(name, [None] * length), dtype=np.float64)


def _places(axes: Axes, exhibit: Exhibit, is_link: NDArray[np.bool_], ends: NDArray[np.intp]) -> Floats:
    """A place for each point, with the axes set up to match."""
    is_geographic = "longitude" in exhibit.columns
    across, up = ("longitude", "latitude") if is_geographic else ("x", "y")
    places = np.column_stack([_floats(exhibit, across), _floats(exhibit, up)])
    points = np.flatnonzero(~is_link)
    between_points = np.searchsorted(points, ends)
    is_known = np.isfinite(places[points]).all(axis=1)

    if len(ends) and (is_known.mean() < 0.5 or not np.ptp(places[points][is_known], axis=0).any()):
        places[points] = laid_out(len(points), between_points)
        axes.set_axis_off()
        axes.set_aspect(1, adjustable="datalim")
        return places

    places[points] = completed(places[points], between_points)
    latitude = float(np.median(places[points][is_known, 1])) if is_geographic and is_known.any() else 0.0
    axes.set_aspect(1 / max(math.cos(math.radians(latitude)), 0.2), adjustable="datalim")
    unit = " (degrees)" if is_geographic else ""
    axes.set_xlabel(literal(exhibit.labels.get(across, across + unit)))
    axes.set_ylabel(literal(exhibit.labels.get(up, up + unit)))
    axes.locator_params(nbins=5)
    return places


def _points(axes: Axes, places: Floats, shares: Floats, shades: ListedColormap) -> None:
    order = np.argsort(np.nan_to_num(shares, nan=-1))  # the greatest on top
    colours = shades.with_extremes(bad=_BACKGROUND)(shares[order])
    size = np.clip(25_000 / len(order), 2, 120)
    axes.scatter(
        places[order, 0], places[order, 1], s=size, c=colours, linewidths=0, rasterized=len(order) > _MOST_SHAPES
    )


def _network(
    axes: Axes,
    places: Floats,
    ends: NDArray[np.intp],
    is_link: NDArray[np.bool_],
    shares: Floats,
    shades: ListedColormap,
) -> None:
    is_large = len(ends) > _MOST_SHAPES
    thickness = float(np.clip(12 / math.sqrt(len(ends)), 0.3, 1.2))
    segments = places[ends]
    axes.add_collection(LineCollection(list(segments), colors=_BACKGROUND, linewidths=thickness, rasterized=is_large))
    axes.scatter(
        places[~is_link, 0],
        places[~is_link, 1],
        s=12 * thickness**2,
        c="#6b757d",
        linewidths=0,
        zorder=2,
        rasterized=is_large,
    )

    weak = np.flatnonzero(shares > _FAINT)
    weak = weak[np.argsort(shares[weak])]
    links = weak[is_link[weak]]
    marked = segments[np.cumsum(is_link)[links] - 1]
    widths = 1.5 + 3 * shares[links]
    axes.add_collection(
        LineCollection(list(marked), colors=shades(shares[links]), linewidths=widths, capstyle="round", zorder=3)
    )

    nodes = weak[~is_link[weak]]
    sizes = 25 + 70 * shares[nodes]
    axes.scatter(
        places[nodes, 0],
        places[nodes, 1],
        s=sizes,
        c=shades(shares[nodes]),
        edgecolors="black",
        linewidths=0.5,
        zorder=4,
    )


def _name_the_greatest(axes: Axes, places: Floats, names: Sequence[Any], shares: Floats) -> None:
    rows = np.flatnonzero((shares > _FAINT) & np.isfinite(places).all(axis=1))
    if not len(rows):
        return
    room = _CLOSE * np.max(np.nanmax(places, axis=0) - np.nanmin(places, axis=0))
    named: list[int] = []
    for row in rows[np.argsort(-shares[rows], kind="stable")][:_NAMED]:
        if all(math.dist(places[row], places[other]) > room for other in named):
            _annotate(axes, names[row], places[row], (6, 6), "black")
            named.append(row)


def _annotate(axes: Axes, text: Any, place: Floats, offset: tuple[int, int], colour: str) -> None:
    note = axes.annotate(literal(text), (place[0], place[1]), offset, textcoords="offset points", zorder=6)
    note.set(color=colour, fontsize="small", in_layout=False)
    note.set_bbox({"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1})
