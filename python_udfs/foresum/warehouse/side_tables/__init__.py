"""The tables that a job names besides its input, as typed values."""
