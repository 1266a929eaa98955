"""Every trip on a lattice of dates to each body of a catalogue."""
