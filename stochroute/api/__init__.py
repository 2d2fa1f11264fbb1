"""The functions that `stochroute` exports, one for each command."""
