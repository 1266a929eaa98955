"""The trajectory model: nodes joined by legs, with their limits and costs."""
