"""Puts panels on a figure, and the figure in a file or on a page."""

from __future__ import annotations

import contextlib
import io
import logging
import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence

import attrs
import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mcfkit._output.cells import printable
from mcfkit._output.destination import Destination, writing
from mcfkit._output.plots.fonts import fit_fonts

_WIDTH = 5.8
_HEIGHT = 4.2
"""Of one panel, in inches."""
_DPI = 110
_SHOWN_CHARACTERS = 10


@attrs.frozen
class Panel:
    title: str
    draw: Callable[..., None]
    """Takes one `Axes` for each of `widths`."""
    widths: Sequence[float] = (1,)


def literal(text: object) -> str:
    """A name as plain text; matplotlib would read what stands between dollar signs as a formula."""
    return printable(text).replace("$", r"\$")


def save(path: Destination, title: str, panels: Sequence[Panel]) -> None:
    across = min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    with writing(path, "plot"), _quiet_about_glyphs():
        figure = Figure(figsize=(_WIDTH * across + 0.8, _HEIGHT * down), layout="constrained")
        figure.suptitle(literal(title), wrap=True)
        places = figure.add_gridspec(down, across)
        for number, panel in enumerate(panels):
            _draw(figure.add_subfigure(places[number]), panel)
        missing = fit_fonts(figure)
        figure.savefig(path, dpi=_DPI)

    if missing:
        logging.getLogger("mcfkit").warning(
            "%s: no installed font has the characters %s, so they are drawn as boxes; install a font for them",
            path,
            " ".join(missing[:_SHOWN_CHARACTERS]) + (" ..." if len(missing) > _SHOWN_CHARACTERS else ""),
        )


def inline_svg(panel: Panel, number: int) -> str:
    """The panel as an element of a page. Its words stay text, which the browser draws in its own fonts."""
    out = io.StringIO()
    settings = matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": str(number), "svg.image_inline": True})
    with settings, _quiet_about_glyphs():
        figure = Figure(figsize=(_WIDTH, _HEIGHT), layout="constrained")
        _draw(figure, panel)
        fit_fonts(figure)
        figure.savefig(out, format="svg", dpi=2 * _DPI, metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    svg = out.getvalue()
    # Groups are numbered alike in every plot, and a page's ids must differ.
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])


def _draw(figure: Figure | matplotlib.figure.SubFigure, panel: Panel) -> None:
    figure.suptitle(literal(panel.title), fontsize="large")
    grid = figure.subplots(1, len(panel.widths), width_ratios=panel.widths, sharey=True, squeeze=False)
    row: Sequence[Axes] = grid[0]
    for axes in row:
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    panel.draw(*row)


@contextlib.contextmanager
def _quiet_about_glyphs() -> Iterator[None]:
    """matplotlib would warn once for each character, with a traceback's look."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
