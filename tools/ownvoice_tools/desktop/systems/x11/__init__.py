"""Typing and keys on X11."""
