"""The problems: their data, files, bounds, checkers, exact models and pictures."""
