"""The socket of each server that locoplan starts."""

from __future__ import annotations

import socket


def listener(port: int) -> socket.socket:
    """On 127.0.0.1. Port 0 takes any that is free."""
    listening = socket.create_server(("127.0.0.1", port))
    # Otherwise each answer's body waits 40 ms behind its headers. asyncio sees to that only on sockets of its own.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening
