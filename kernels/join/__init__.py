"""The lattice search for ballistic chains: each leg's arcs between lattices of days, joined at the nodes."""
