"""From a patched trajectory to one that swings round each planet on a real hyperbola."""
