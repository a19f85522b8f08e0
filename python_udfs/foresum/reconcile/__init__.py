"""Make base forecasts add up."""
