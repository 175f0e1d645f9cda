"""The messages of an MCAP file that has no index, in the order in which they were written."""

from __future__ import annotations

import io
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6
_RECORD = struct.Struct("<BQ")


class Topic(NamedTuple):
    """A topic's name, and the type of its messages."""

    name: str
    type: str


class Message(NamedTuple):
    """The time of recording in nanoseconds, and the stored bytes."""

    time: int
    data: bytes


def scan_mcap(file: Path, decompressor: Callable[[str], Any]) -> Iterator[tuple[Topic, Message]]:
    """Yield every whole message, also those in a chunk that is cut short."""
    types: dict[int, str] = {}
    topics: dict[int, Topic] = {}
    with file.open("rb") as stream:
        stream.seek(8)
        for kind, body in _records(stream, file.stat().st_size, decompressor):
            key = int.from_bytes(body[:2], "little")
            if kind == _SCHEMA:
                types[key] = _text(body, 2)
            elif kind == _CHANNEL:
                schema = int.from_bytes(body[2:4], "little")
                topics[key] = Topic(_text(body, 4), types.get(schema, ""))
            elif kind == _MESSAGE and key in topics:
                yield topics[key], Message(int.from_bytes(body[6:14], "little"), body[22:])


def _records(
    stream: BinaryIO, end: int, decompressor: Callable[[str], Any]
) -> Iterator[tuple[int, bytes]]:
    while len(head := stream.read(_RECORD.size)) == _RECORD.size:
        kind, size = _RECORD.unpack(head)
        if kind == 0:  # After a power cut, the rest of a file may be zeros.
            return
        body = stream.read(min(size, end - stream.tell()))
        if kind == _CHUNK:
            compression = _text(body, 28)
            records = body[40 + len(compression) :]
            try:
                records = decompressor(compression).decompress(records) if compression else records
            except Exception:  # The libraries' errors have no common base.
                return
            yield from _records(io.BytesIO(records), len(records), decompressor)
        elif len(body) == size:
            yield kind, body


def _text(body: bytes, start: int) -> str:
    length = int.from_bytes(body[start : start + 4], "little")
    return body[start + 4 : start + 4 + length].decode(errors="replace")
