"""Lets the app, and not waitress in English, answer an upload that is too large or that the disk cannot hold.

Waitress stores a whole body before it calls the app. What the app will refuse anyway is read to its end and dropped,
since a browser shows no answer that comes while it is still sending.
"""

import io
from contextlib import suppress
from typing import Any

from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer

from app.server.application import MAX_UPLOAD_BYTES

MAX_DRAINED_BYTES = 20 * 1024**3  # past this, waitress closes the connection itself


def answer_uploads_in_app(server: Any) -> None:
    """Has the app answer failed uploads itself.

    `server` is what `create_server` gave, which stands for several where the host has several addresses.
    """
    for each in [server] if isinstance(server, BaseWSGIServer) else server.map.values():
        if isinstance(each, BaseWSGIServer):
            each.channel_class = _Channel


class _Body:
    """Stands in for waitress's buffer."""

    def __init__(self, overflow: int, declared: int) -> None:
        self._kept, self._declared = OverflowableBuffer(overflow), declared
        self._length = 0
        self._failure: OSError | None = None

    def __len__(self) -> int:
        return self._length

    def append(self, data: bytes) -> None:
        self._length += len(data)
        if not self._failure and max(self._length, self._declared) <= MAX_UPLOAD_BYTES:
            try:
                self._kept.append(data)
            except OSError as error:
                self._failure = error
                self.close()

    def getfile(self) -> Any:
        return _Failing(self._failure) if self._failure else self._kept.getfile()

    def close(self) -> None:
        with suppress(OSError):  # closing flushes, which a full disk refuses
            self._kept.close()


class _Failing(io.RawIOBase):
    def __init__(self, failure: OSError) -> None:
        self._failure = failure

    def readinto(self, _: Any) -> int:
        raise self._failure


class _Parser(HTTPRequestParser):
    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Body(self.adj.inbuf_overflow, self.content_length)


class _Channel(HTTPChannel):
    parser_class = _Parser
