"""The porkchop stage: a grid of Lambert arcs for every leg, and the launch windows in it."""

from survey.porkchop.cells import compile_porkchop, porkchop_grid, solve_lattice, solve_tile
from survey.porkchop.lattice import Tile, count_cells, plan_tiles
from survey.porkchop.windows import find_windows, launch_windows

__all__ = [
    "Tile",
    "compile_porkchop",
    "count_cells",
    "find_windows",
    "launch_windows",
    "plan_tiles",
    "porkchop_grid",
    "solve_lattice",
    "solve_tile",
]
