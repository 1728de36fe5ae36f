"""Simple assembly line balancing."""
