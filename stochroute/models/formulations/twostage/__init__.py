"""Any two-stage program: from the Pyomo models of its scenarios to arrays, and from arrays to its extensive form."""
