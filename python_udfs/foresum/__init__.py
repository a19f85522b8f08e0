"""Forecasts that add up across a hierarchy and across time."""
