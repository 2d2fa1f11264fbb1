"""What a given plan costs: plain checkers, and compiled evaluators beside them."""
