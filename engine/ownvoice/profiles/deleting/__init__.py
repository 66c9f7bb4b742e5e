"""Deleting speech and text for good."""
