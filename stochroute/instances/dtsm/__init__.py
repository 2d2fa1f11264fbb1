"""Slots offered as orders arrive: data, files and a generator."""
