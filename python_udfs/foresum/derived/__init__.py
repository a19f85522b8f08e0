"""What is worked out beside the usual forecasts: a ratio, or the hours of the days."""
