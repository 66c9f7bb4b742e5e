"""A module per command: its docstring is the help, `register` its options, `run` its work."""
