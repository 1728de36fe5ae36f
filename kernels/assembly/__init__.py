"""Assembly sequencing, which is the sequential ordering problem."""
