"""Vector exponential smoothing."""
