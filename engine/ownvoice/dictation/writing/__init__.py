"""The rules that make written text of what was heard."""
