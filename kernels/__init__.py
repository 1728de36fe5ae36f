"""All compiled code: plain Python that each backend links and compiles for itself.

Kernels import no compiler, allocate nothing, and raise nothing. Their arrays have `len`, `shape` and
indices from 0, and no more.
A kernel is a function `body(index, rng, work, *arguments)`; docs/architecture.md has the conventions.
"""
