"""`foresum.forecast`: a job on frames in memory, and its result."""
