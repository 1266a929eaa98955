"""A second process that draws figures while this one does other things.

Matplotlib takes longer to import than a first look takes to compute, and no thread can do that aside: importing holds
the GIL. A drawing is the name of a function in `survey.plots` and its arguments, so that this process never imports it.
"""

import contextlib
import gc
import os
import pickle
import subprocess
import sys
import threading
from importlib import import_module
from typing import Any, NamedTuple

_painter: "subprocess.Popen[bytes] | None" = None
_turn = threading.Lock()


class Drawing(NamedTuple):
    """A figure still to be drawn. `plotter` is a module of `survey.plots` and its function, as `porkchop.figure`."""

    name: str
    plotter: str
    arguments: tuple[Any, ...]


def warm_up() -> None:
    """Start the painter, if there is none. It ends when it is dismissed, or when this process does."""
    global _painter
    with _turn, contextlib.suppress(OSError):
        _painter = _painter or subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # a fault shows itself when the figure is drawn again here
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )


def is_warm() -> bool:
    return _painter is not None


def dismiss() -> None:
    global _painter
    painter, _painter = _painter, None
    if painter:
        painter.kill()
        with contextlib.suppress(OSError), painter:  # closes its pipes, and waits for it
            pass


def _draw(drawing: Drawing, format: str) -> bytes:
    from survey.plots.style import render

    module, function = drawing.plotter.split(".")
    return render(getattr(import_module(f"survey.plots.{module}"), function)(*drawing.arguments), format)


def paint(drawing: Drawing, format: str) -> bytes:
    """The figure as a file: from the painter if there is one, and otherwise drawn here."""
    with _turn:
        if (painter := _painter) and painter.stdin and painter.stdout:
            try:
                painter.stdin.write(pickle.dumps((drawing, format)))
                painter.stdin.flush()
                picture: bytes = pickle.load(painter.stdout)
                return picture
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                dismiss()
    return _draw(drawing, format)


def serve() -> None:
    """The painter's life. It begins with what a porkchop needs, which is neither pandas nor Numba."""
    from pipelines.environment import tune_process

    tune_process()
    orders, pictures, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    for module in ("survey.plots.porkchop", "matplotlib.backends.backend_agg", "contourpy"):
        import_module(module)
    gc.freeze()  # a collection in mid-figure would walk all that was imported
    with contextlib.suppress(EOFError):
        while True:
            pictures.write(pickle.dumps(_draw(*pickle.load(orders))))
            pictures.flush()
