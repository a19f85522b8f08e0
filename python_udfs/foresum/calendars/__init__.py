"""Periods, holidays and events, as arrays."""
