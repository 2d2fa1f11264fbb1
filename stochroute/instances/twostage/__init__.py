"""Any linear two-stage program: its arrays, its distribution, and the files that hold them."""
