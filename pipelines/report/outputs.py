"""The end of a run: its report and its main figures, made side by side."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from pipelines.report.figures import figure_path, main_drawings
from pipelines.report.painter import dismiss, is_warm, paint
from survey.analysis.options import gather
from survey.errors import SurveyWarning

if TYPE_CHECKING:
    from pipelines import Run


@contextmanager
def _forgiven(run: "Run", what: str, command: str) -> Iterator[None]:
    """The tables are stored by now, and no fault in drawing them may hide that."""
    try:
        yield
    except Exception as error:
        warnings.warn(
            f"the results are stored, but the {what} could not be written ({error}); "
            f"`survey {command} {run.location}` tries again",
            SurveyWarning,
            stacklevel=5,
        )


def write_outputs(run: "Run", step: Callable[[str], AbstractContextManager[Any]]) -> None:
    """Write the report, and the figures that `write_figures` would. `step` shows the progress of each."""
    aside, options, pictures = ThreadPoolExecutor(1), None, {}
    try:
        with _forgiven(run, "figures", "plot"):
            options = gather(run.scenario, run.results, run.windows)
            for drawing in main_drawings(run, options):
                draw = partial(paint, drawing, "png")
                pictures[drawing.name] = aside.submit(draw).result if is_warm() else draw
        with _forgiven(run, "report", "report"), step("Writing the report"):
            from pipelines.report.html import write_report  # imported while the first figure is being drawn

            write_report(run, options)
        with _forgiven(run, "figures", "plot"), step("Writing the figures"):
            for name, picture in pictures.items():
                run.write(figure_path(name, "png"), picture())
    finally:
        aside.shutdown(wait=False, cancel_futures=True)
        dismiss()
