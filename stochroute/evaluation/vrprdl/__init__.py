"""The cost of a VRPRDL plan under each recourse policy."""
