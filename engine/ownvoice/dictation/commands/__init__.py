"""Spoken commands: their phrases, how they are heard, and what they do."""
