"""The profile's SQLite file: its utterances, corrections and versions."""
