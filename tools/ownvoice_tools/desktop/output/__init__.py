"""Where dictated text goes: the focused window, or standard output."""
