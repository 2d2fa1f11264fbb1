"""Searches for a priori pickup-and-delivery routes."""
