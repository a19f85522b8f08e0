"""A job's keys, their checks, and the one frozen job that comes out."""
