"""Stands in for a file manager: a small window from which one file can be dragged."""

import pathlib
import sys

import gi

gi.require_version("Gdk", "3.0")
gi.require_version("Gtk", "3.0")
from gi.repository import Gdk, Gtk

uri = pathlib.Path(sys.argv[1]).as_uri()
window = Gtk.Window(default_width=100, default_height=100)
window.move(1170, 790)
window.drag_source_set(Gdk.ModifierType.BUTTON1_MASK, [], Gdk.DragAction.COPY)
window.drag_source_add_uri_targets()
window.connect("drag-data-get", lambda _widget, _context, data, *_: data.set_uris([uri]))
window.connect("map-event", lambda *_: print("ready", flush=True))
window.show()
Gtk.main()
