"""What a run shows its user: one page that works offline, and figures as files."""

from typing import TYPE_CHECKING

from survey.lazy import importer

if TYPE_CHECKING:
    from pipelines.report.figures import FIGURE_FORMATS, write_figures
    from pipelines.report.html import write_report
    from pipelines.report.outputs import write_outputs

# Each name is imported on first use, so that the painter starts without pandas or Numba.
_HOMES = {
    "FIGURE_FORMATS": "pipelines.report.figures",
    "write_figures": "pipelines.report.figures",
    "write_outputs": "pipelines.report.outputs",
    "write_report": "pipelines.report.html",
}
__all__ = ["FIGURE_FORMATS", "write_figures", "write_outputs", "write_report"]
__getattr__ = importer(__name__, _HOMES)
