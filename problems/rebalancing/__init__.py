"""Rebalancing a line after a delay: the LPDR of Bentaha and El Abdellaoui."""
