"""A sensor_msgs/Image read in place from its serialised form.

rclpy copies an image's pixels three times to build the message, and once to hand over its bytes.
"""

from __future__ import annotations

import struct
from typing import NamedTuple

# The first two bytes name the serialisation: plain CDR of version 1 or 2, in either byte order.
_BYTE_ORDERS = {b"\0\0": ">", b"\0\1": "<", b"\0\6": ">", b"\0\7": "<"}


class WireImage(NamedTuple):
    """The message's fields. `data` is a view of the serialised bytes."""

    sec: int
    nanosec: int
    frame_id: str
    height: int
    width: int
    encoding: str
    is_bigendian: int
    step: int
    data: memoryview


def read_image(serialised: bytes) -> WireImage:
    """Return the fields, or raise ValueError."""
    try:
        reader = _Reader(serialised)
        return WireImage(
            sec=reader.number("i"),
            nanosec=reader.number("I"),
            frame_id=reader.text(),
            height=reader.number("I"),
            width=reader.number("I"),
            encoding=reader.text(),
            is_bigendian=reader.number("B"),
            step=reader.number("I"),
            data=reader.sequence(),
        )
    except (KeyError, struct.error):
        raise ValueError("The message is not a sensor_msgs/Image in CDR form.") from None


class _Reader:
    def __init__(self, serialised: bytes) -> None:
        self._order = _BYTE_ORDERS[serialised[:2]]
        self._body = memoryview(serialised)[4:]
        self._offset = 0

    def number(self, code: str) -> int:
        size = struct.calcsize(self._order + code)
        start = self._offset + -self._offset % size  # numbers are aligned to their size
        self._offset = start + size
        return struct.unpack_from(self._order + code, self._body, start)[0]

    def sequence(self) -> memoryview:
        length = self.number("I")
        self._offset += length
        return self._body[self._offset - length : self._offset]

    def text(self) -> str:
        return str(self.sequence(), "utf-8", "replace").rstrip("\0")
