"""A gateway in front of a Prefect server, to take that away without the wait for a restart."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

# Prefect's client passes this on at once, where it would try again for a minute after most others.
AWAY = b"HTTP/1.1 500 Internal Server Error\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"


class Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection(self.server.behind) as behind:
            other_end = {self.request: behind, behind: self.request}
            while data := (source := select.select(list(other_end), [], [])[0][0]).recv(65536):
                if source is self.request and not self.server.open:
                    source.sendall(AWAY)
                else:
                    other_end[source].sendall(data)


@contextmanager
def gateway_to(url):
    """It is shut until its `open` is set."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as gateway:
        gateway.daemon_threads, gateway.open, gateway.behind = True, False, ("127.0.0.1", urlsplit(url).port)
        gateway.address = f"http://127.0.0.1:{gateway.server_address[1]}"
        threading.Thread(target=gateway.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield gateway
        finally:
            gateway.shutdown()
