"""What can be said about a result: its events, its states in time, and the data behind its pictures."""
