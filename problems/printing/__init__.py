"""Batches on unrelated 3D printers, after Rohaninejad, Hanzálek and Tavakkoli-Moghaddam."""
