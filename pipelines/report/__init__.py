"""What a run shows its user: one page that works offline, and figures as files."""

from pipelines.report.figures import FIGURE_FORMATS, write_figures
from pipelines.report.html import write_report

__all__ = ["FIGURE_FORMATS", "write_figures", "write_report"]
