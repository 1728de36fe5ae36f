"""The driver that all exact models share."""
