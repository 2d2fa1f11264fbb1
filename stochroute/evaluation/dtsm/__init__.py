"""Whether a schedule keeps what was promised."""
