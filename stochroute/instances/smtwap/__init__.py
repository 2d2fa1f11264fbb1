"""Weekly time windows for zones: data, files and scenarios."""
