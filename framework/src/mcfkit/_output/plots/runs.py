"""The picture of a run: its exhibits, and how it converged."""

import functools

from matplotlib.axes import Axes

from mcfkit._output.destination import Destination
from mcfkit._output.plots.bands import draw_bands
from mcfkit._output.plots.exhibits import exhibit_panels
from mcfkit._output.plots.figure import Panel, literal, save
from mcfkit._output.run_view import RunView, has_estimate, unit_of
from mcfkit._output.study_views import small_side


def draw_run(path: Destination, view: RunView) -> None:
    result = view.result
    headline = view.headline(small_side(result)(result))
    panels = run_panels(view) or [Panel("", functools.partial(_say, headline))]
    save(path, f"{result['problem']} by {result['estimator']}, {headline}", panels)


def run_panels(view: RunView) -> list[Panel]:
    result = view.result
    panels = exhibit_panels(view.exhibits)
    if result["exact"] or not has_estimate(result):
        return panels

    steps = view.history or [(result["n"], small_side(result)(result))]
    curves = {result["estimator"]: steps}
    return [*panels, Panel("Convergence", lambda axes: draw_bands(axes, curves, "replications", unit_of(result)))]


def _say(text: str, axes: Axes) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, literal(text), fontsize="large", ha="center", wrap=True)
