"""Assembly and disassembly lines: cutting orders into stations, moving tasks, and the beam search."""
