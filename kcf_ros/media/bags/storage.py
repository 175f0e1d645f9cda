"""One storage file of a bag, however it was compressed or left."""

from __future__ import annotations

import logging
import shutil
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_log = logging.getLogger(__name__)


class Topic(NamedTuple):
    """A topic's name, and the type of its messages."""

    name: str
    type: str


class Message(NamedTuple):
    """The time of recording in nanoseconds, and the stored bytes."""

    time: int
    data: bytes


class Storage(NamedTuple):
    """Each topic's count of messages, and a way to read those of one topic."""

    counts: Counter[Topic]
    messages: Callable[[Topic], Iterator[Message]]


def open_storage(file: Path, cleanup: ExitStack) -> Storage:
    """Open the file as far as it goes, with a warning if that is not to its end."""
    plain = _unpacked(file, cleanup) if file.suffix == ".zstd" else file
    storage, is_whole = (_open_mcap if plain.suffix == ".mcap" else _open_sqlite)(plain, cleanup)
    if not is_whole:
        _log.warning(
            "%s is unfinished or cut short, as a killed recorder leaves it. "
            "Reading its first %d messages. %s may save more.",
            file,
            storage.counts.total(),
            repair_tool(file),
        )
    return storage


def repair_tool(file: Path) -> str:
    """Name what rebuilds a damaged storage file."""
    return "`mcap recover`" if ".mcap" in file.suffixes else "sqlite3's `.dump`"


def unpacked_message(data: bytes) -> bytes:
    """Return the message's CDR bytes. A reindexed bag may not say that they are compressed."""
    from zstandard import ZstdDecompressor

    return ZstdDecompressor().decompressobj().decompress(data) if data[:4] == _ZSTD_MAGIC else data


def _scratch(cleanup: ExitStack) -> Path:
    return Path(cleanup.enter_context(TemporaryDirectory(prefix="kcf_ros_")))


def _unpacked(file: Path, cleanup: ExitStack) -> Path:
    from zstandard import ZstdDecompressor

    plain = _scratch(cleanup) / file.stem
    with file.open("rb") as packed, plain.open("wb") as output:
        ZstdDecompressor().copy_stream(packed, output)
    return plain


def _open_mcap(file: Path, cleanup: ExitStack) -> tuple[Storage, bool]:
    from mcap.reader import NonSeekingReader, SeekingReader

    stream, summary = cleanup.enter_context(file.open("rb")), None
    with suppress(Exception):  # The summary is written last, so a killed recorder leaves none.
        indexed = SeekingReader(stream)
        summary = indexed.get_summary()

    def records(name: str | None = None) -> Iterator[Any]:
        if summary and summary.channels and summary.chunk_indexes and name:
            return indexed.iter_messages(name)
        stream.seek(0)
        # To sort them without an index, it would hold the whole file in memory.
        return NonSeekingReader(stream).iter_messages(name, log_time_order=False)

    counts: Counter[Topic] = Counter()
    is_whole = True
    if summary and summary.statistics and summary.channels:
        for key, channel in summary.channels.items():
            topic = _topic(summary.schemas.get(channel.schema_id), channel)
            counts[topic] += summary.statistics.channel_message_counts.get(key, 0)
    else:
        try:
            for schema, channel, _ in records():
                counts[_topic(schema, channel)] += 1
        except Exception:  # The errors of mcap, zstd, lz4 and struct have no common base.
            is_whole = False

    def messages(topic: Topic) -> Iterator[Message]:
        found = (each for *names, each in records(topic.name) if _topic(*names) == topic)
        for each in islice(found, None if is_whole else counts[topic]):
            yield Message(each.log_time, each.data)

    return Storage(counts, messages), is_whole


def _topic(schema: Any, channel: Any) -> Topic:
    return Topic(channel.topic, schema.name if schema else "")


def _open_sqlite(file: Path, cleanup: ExitStack) -> tuple[Storage, bool]:
    """Not through rosbags, which passes over the journal."""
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
