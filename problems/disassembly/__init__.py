"""Sequence-dependent disassembly line balancing, after Kalayci and Gupta."""
