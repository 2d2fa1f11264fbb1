"""Ruin and recreate for the VRPRDL."""
