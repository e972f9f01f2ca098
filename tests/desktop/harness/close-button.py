"""Stands in for a window manager: asks the window of the given id to close."""

import sys

from Xlib import X, display
from Xlib.protocol.event import ClientMessage

screen = display.Display()
window = screen.create_resource_object("window", int(sys.argv[1]))
request = [screen.intern_atom("WM_DELETE_WINDOW"), X.CurrentTime, 0, 0, 0]
protocols = screen.intern_atom("WM_PROTOCOLS")
window.send_event(ClientMessage(window=window, client_type=protocols, data=(32, request)))
screen.sync()
