"""A module for each dbt Python model."""
