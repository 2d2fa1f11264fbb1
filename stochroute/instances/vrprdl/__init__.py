"""The vehicle routing problem with roaming delivery locations: data, files and scenarios."""
