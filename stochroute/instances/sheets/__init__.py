"""Tables as people save them, from cells to columns of numbers, times and dates."""
