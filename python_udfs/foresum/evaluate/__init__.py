"""Forecast from any origin, and say how far the result can be trusted."""
