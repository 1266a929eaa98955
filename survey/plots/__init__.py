"""Figures. Each plotter takes data from `survey.analysis` and returns a matplotlib Figure, without pyplot."""
