"""Direct transcription of optimal control problems. Nothing here knows of orbits."""
