"""Recordings on disk: readers and writers."""
