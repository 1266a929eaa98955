"""The search stage: leg grids joined at flybys, pygmo islands, and an exact polish."""

from survey.search.plan import SearchSize, estimate_search
from survey.search.stage import find_trajectories, run_search
from survey.search.warm import compile_search

__all__ = ["SearchSize", "compile_search", "estimate_search", "find_trajectories", "run_search"]
