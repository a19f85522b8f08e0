"""What is taken out of a history before it is fitted, and put back into its forecasts."""
