"""Counting and drawing word errors."""
