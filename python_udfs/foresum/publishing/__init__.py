"""The copies that dashboards read."""
