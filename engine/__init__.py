"""The search itself. It works on encodings, and never asks which problem it has."""
