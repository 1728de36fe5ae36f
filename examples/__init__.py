"""Example instances, table templates, and a problem and a mutation of a user's own."""
