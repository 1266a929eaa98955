"""A mission as an optimal control problem: its events, dates, limits and costs, and the mesh that makes it fly."""
