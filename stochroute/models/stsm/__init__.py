"""The model of chapter 4 of Visser's thesis, and the matheuristic."""
