"""What time-dependent routes cost, and their ready time functions."""
