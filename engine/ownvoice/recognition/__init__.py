"""The recogniser: a stream becomes text, and new versions are swapped in."""
