"""A whole catalogue in one run: which bodies can be reached, when, and at what cost."""
