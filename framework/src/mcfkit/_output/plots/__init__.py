"""Pictures of runs and studies. They use matplotlib's objects, and leave its settings as they were."""

from mcfkit._output.plots.runs import draw_run, run_panels
from mcfkit._output.plots.studies import draw_study, study_panels

__all__ = ["draw_run", "draw_study", "run_panels", "study_panels"]
