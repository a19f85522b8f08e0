"""Base forecasts: one family a module, behind one protocol and one registry."""
