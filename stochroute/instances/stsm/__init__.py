"""Strategic time slot management: data, files and booking scenarios."""
