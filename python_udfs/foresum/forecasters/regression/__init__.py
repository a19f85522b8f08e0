"""Models with drivers."""
