"""Flexible job shops with process plans."""
