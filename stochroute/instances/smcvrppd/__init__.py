"""Pickups and deliveries from several depots: data, files and generators."""
