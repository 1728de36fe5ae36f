"""Batches on unrelated 3D printers: decoders, moves on explicit batches, and the paper's operators."""
