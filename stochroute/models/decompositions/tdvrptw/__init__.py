"""A pricer for branch-cut-and-price whose labels carry ready time functions."""
