"""Forecasters made of other forecasters."""
