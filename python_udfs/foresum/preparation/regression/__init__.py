"""The regression that `effects` reads the calendar, drivers and events from."""
