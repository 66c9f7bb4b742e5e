"""How the shipped weights and clips are made. This is not installed with ownvoice."""
