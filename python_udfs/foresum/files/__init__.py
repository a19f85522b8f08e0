"""Files as people save them, read as a job's input."""
