"""A GTK text field for wayland.py, which keeps its text in a file. It needs the system's Python."""

import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    import_module("gi").require_version("Gtk", "4.0")
    gtk, loop = import_module("gi.repository.Gtk"), import_module("gi.repository.GLib").MainLoop()
    view = gtk.TextView(wrap_mode=gtk.WrapMode.WORD)
    view.get_settings().props.gtk_cursor_blink = False
    window = gtk.Window(title="Field", child=gtk.ScrolledWindow(child=view))
    window.set_default_size(500, 300)

    def keep(*_: object) -> None:
        """The file is there from the moment at which the window has the focus."""
        (new := Path(f"{sys.argv[1]}.new")).write_text(view.get_buffer().props.text, "utf-8")
        new.replace(sys.argv[1])

    window.connect("notify::is-active", keep)
    view.get_buffer().connect("changed", keep)
    window.present()
    loop.run()
