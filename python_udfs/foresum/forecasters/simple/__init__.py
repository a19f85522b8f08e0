"""Methods with nothing to estimate."""
