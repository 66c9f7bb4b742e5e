"""Dictation turns recognised speech into edits of a document."""
