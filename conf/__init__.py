"""Hydra configs: the defaults, the papers' experiments, and a launcher for Slurm."""
