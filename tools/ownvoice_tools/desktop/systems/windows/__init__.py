"""Typing, keys and fields on Windows."""
