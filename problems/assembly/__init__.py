"""Connector-based assembly sequencing, and sequential ordering by any cost matrix."""
