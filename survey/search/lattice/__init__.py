"""Enumerating ballistic chains on lattices of days."""
