"""The kinds of model, each in a folder, and the protocols by which the rest knows them."""
