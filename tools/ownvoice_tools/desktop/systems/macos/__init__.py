"""Typing, keys, fields and the launcher on macOS."""
