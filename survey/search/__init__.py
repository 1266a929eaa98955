"""The search stage: leg grids joined at nodes, beams of partial chains, pygmo islands, basin hopping and a polish."""

from survey.search.size import SearchSize, estimate_search
from survey.search.stage import find_trajectories, run_search

__all__ = ["SearchSize", "estimate_search", "find_trajectories", "run_search"]
