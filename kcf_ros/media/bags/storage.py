"""One storage file of a bag, however it was compressed or left."""

from __future__ import annotations

import importlib
import logging
import shutil
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from kcf_ros.media.bags.mcap_scan import Message, Topic, scan_mcap

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MCAP_MAGIC = b"\x89MCAP0\r\n"

_log = logging.getLogger(__name__)


class Storage(NamedTuple):
    """Each topic's count of messages, and a way to read those of one topic."""

    counts: Counter[Topic]
    messages: Callable[[Topic], Iterator[Message]]


def open_storage(file: Path, cleanup: ExitStack) -> Storage:
    """Open the file as far as it goes, with a warning if that is not to its end."""
    plain = _unpacked(file, cleanup) if file.suffix == ".zstd" else file
    with plain.open("rb") as stream:
        start = stream.read(32)
    if not start:
        storage, is_whole = Storage(Counter(), lambda _: iter(())), False
    elif start.startswith(_MCAP_MAGIC):
        storage, is_whole = _open_mcap(plain, cleanup)
    elif start.startswith(b"SQLite format 3"):
        storage, is_whole = _open_sqlite(plain, cleanup)
        page_size, pages = int.from_bytes(start[16:18], "big"), int.from_bytes(start[28:], "big")
        is_whole = is_whole and plain.stat().st_size >= page_size * pages
    else:
        raise ValueError(f"{file.name} is neither an MCAP nor an SQLite file.")
    if not is_whole:
        _log.warning(
            "%s is unfinished or cut short, as a killed recorder leaves it. "
            "Reading the %d messages that it holds.",
            file,
            storage.counts.total(),
        )
    return storage


def unpacked_message(data: bytes) -> bytes:
    """Return the message's CDR bytes. A reindexed bag may not say that they are compressed."""
    return _decompressor("zstd").decompress(data) if data[:4] == _ZSTD_MAGIC else data


def _decompressor(name: str) -> Any:
    """One that gives what it can of a stream that is cut short. rosbags brings the libraries."""
    if name == "lz4":
        return importlib.import_module("lz4.frame").LZ4FrameDecompressor()
    for module in ("compression.zstd", "backports.zstd"):
        with suppress(ImportError):
            return importlib.import_module(module).ZstdDecompressor()
    return importlib.import_module("zstandard").ZstdDecompressor().decompressobj()


def _scratch(cleanup: ExitStack) -> Path:
    return Path(cleanup.enter_context(TemporaryDirectory(prefix="kcf_ros_")))


def _unpacked(file: Path, cleanup: ExitStack) -> Path:
    plain, decompressor = _scratch(cleanup) / file.stem, _decompressor("zstd")
    with file.open("rb") as packed, plain.open("wb") as output:
        while block := packed.read(2**16):
            while block:
                output.write(decompressor.decompress(block))
                block = b""
                if decompressor.eof:  # Another frame may follow.
                    block, decompressor = decompressor.unused_data, _decompressor("zstd")
    return plain


def _open_mcap(file: Path, cleanup: ExitStack) -> tuple[Storage, bool]:
    from rosbags.rosbag2.storage_mcap import McapReader

    with file.open("rb") as stream:
        stream.seek(-len(_MCAP_MAGIC), 2)
        is_whole = stream.read() == _MCAP_MAGIC
    if not is_whole:

        def scanned(topic: Topic) -> Iterator[Message]:
            return (message for of, message in scan_mcap(file, _decompressor) if of == topic)

        return Storage(Counter(of for of, _ in scan_mcap(file, _decompressor)), scanned), False

    reader = McapReader(file)
    reader.open()
    cleanup.callback(reader.close)
    counts: Counter[Topic] = Counter()
    for each in reader.connections:
        counts[Topic(each.topic, each.msgtype)] += each.msgcount

    def indexed(topic: Topic) -> Iterator[Message]:
        chosen = [each for each in reader.connections if (each.topic, each.msgtype) == topic]
        return (Message(time, data) for _, time, data in reader.messages(chosen))

    return Storage(counts, indexed), True


def _open_sqlite(file: Path, cleanup: ExitStack) -> tuple[Storage, bool]:
    """Not through rosbags, which passes over the journal and refuses a file that is cut."""
    journals = [Path(f"{file}-{ending}") for ending in ("wal", "journal")]
    journals = [journal for journal in journals if journal.exists() and journal.stat().st_size]
    mode = "immutable=1"
    if journals:  # SQLite writes as it recovers them, so it gets copies.
        folder = _scratch(cleanup)
        for each in (file, *journals):
            shutil.copyfile(each, folder / each.name)
        file, mode = folder / file.name, "mode=rw"
    database = sqlite3.connect(f"{file.resolve().as_uri()}?{mode}", uri=True)
    cleanup.enter_context(closing(database))
    database.execute("PRAGMA writable_schema = ON")  # Lets a file be shorter than its header says.
    topics = {
        row[0]: Topic(*row[1:]) for row in database.execute("SELECT id, name, type FROM topics")
    }
    rows, is_whole = [], not journals
    try:
        for row in database.execute("SELECT timestamp, id, topic_id FROM messages NOT INDEXED"):
            rows.append(row)
    except sqlite3.DatabaseError:
        is_whole = False
    rows = sorted(row for row in rows if row[2] in topics)
    counts = Counter(dict.fromkeys(topics.values(), 0))
    counts.update(topics[row[2]] for row in rows)

    def messages(topic: Topic) -> Iterator[Message]:
        for time, key, topic_key in rows:
            if topics[topic_key] == topic:
                try:
                    data = database.execute("SELECT data FROM messages WHERE id = ?", [key])
                    yield Message(time, data.fetchone()[0])
                except sqlite3.DatabaseError:
                    yield Message(time, b"")  # It keeps its place, as a damaged frame.

    return Storage(counts, messages), is_whole
