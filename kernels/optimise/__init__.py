"""Optimisers for chains: a quick descent, the exact polish, and the global methods that are built on them."""
