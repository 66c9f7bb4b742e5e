"""The stock models of all families: the default, the teachers, and their downloads."""
