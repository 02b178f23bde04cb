"""Filters that know nothing of hearts."""
