"""Sample average approximation for any two-stage problem. Nothing here knows a particular one."""
