"""Linear scaling, and our search over routes and slots."""
