"""Whether a first stage keeps its own rules. Its recourse takes a solver, and so lies in `models/`."""
