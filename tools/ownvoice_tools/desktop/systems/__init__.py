"""How each desktop lets a program type, and see a key. `keyboards` and `held` choose among them."""
