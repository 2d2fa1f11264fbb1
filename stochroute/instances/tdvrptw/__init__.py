"""Time-dependent routing with time windows: data, files and a generator."""
