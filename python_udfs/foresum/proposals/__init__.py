"""What `inspect` proposes for a file: a job, and the settings that read it."""
