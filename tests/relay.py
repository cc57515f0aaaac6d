"""A way to a server on loopback that a test can cut."""

import socket
import threading
from contextlib import suppress


class Relay:
    """Passes connections on to a port, except between `cut` and `mend`."""

    def __init__(self, port):
        self._target, self._sockets, self._is_cut = port, [], False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self._is_cut = True
        while self._sockets:
            _end(self._sockets.pop())

    def mend(self):
        self._is_cut = False

    def close(self):
        self.cut()
        _end(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if self._is_cut:
                    _end(client)
                    continue
                server = socket.create_connection(("127.0.0.1", self._target))
                self._sockets += client, server
                for ends in (client, server), (server, client):
                    threading.Thread(target=_pass_on, args=ends, daemon=True).start()


def _pass_on(source, target):
    with suppress(OSError):
        while data := source.recv(2**16):
            target.sendall(data)
        target.shutdown(socket.SHUT_WR)


def _end(connection):
    with suppress(OSError), connection:
        connection.shutdown(socket.SHUT_RDWR)
