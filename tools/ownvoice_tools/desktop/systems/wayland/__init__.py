"""Typing and hot keys on Wayland, through the compositor or its portals."""
