"""`grain: hour`: the days are forecast as in any daily job, and divided among their hours."""
