"""Alarm conditions, and how they are seen and heard."""
