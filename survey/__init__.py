"""Find interplanetary launch opportunities: porkchop grids, gravity-assist search and refinement."""

from survey.lazy import importer

# Each name is imported on first use, so that a porkchop never waits for CasADi or needs pygmo.
_HOMES = {
    "Encounter": "survey.trajectory",
    "Mission": "survey.loading",
    "Results": "survey.results",
    "SurveyError": "survey.errors",
    "SurveyWarning": "survey.errors",
    "TargetResults": "survey.targets.stage",
    "Trajectory": "survey.trajectory",
    "body_states": "survey.ephemeris.states",
    "describe": "survey.analysis.description",
    "find_orbit": "survey.catalogs",
    "find_targets": "survey.targets.stage",
    "find_trajectories": "survey.search",
    "lambert": "survey.two_body",
    "launch_windows": "survey.porkchop",
    "plot_porkchop": "survey.plots.notebook",
    "plot_trajectory": "survey.plots.notebook",
    "porkchop_grid": "survey.porkchop",
    "propagate": "survey.two_body",
    "refine_trajectories": "survey.refine",
    "sample_states": "survey.analysis.sampling",
}
__all__ = sorted(_HOMES)
__getattr__ = importer(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
