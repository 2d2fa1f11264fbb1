"""The published tables, one module a source, over one runner."""
