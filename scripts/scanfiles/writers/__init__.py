"""A writer for each format. Samples are stored as they are, never stretched."""
