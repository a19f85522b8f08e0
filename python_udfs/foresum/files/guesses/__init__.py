"""The settings that a job leaves out, guessed from the cells. Nothing here reads a value."""
