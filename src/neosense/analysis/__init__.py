"""Offline measures of how well the monitor does."""
