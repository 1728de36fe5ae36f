"""Job shops: the decoder, the three moves, and the critical-path tabu search."""
