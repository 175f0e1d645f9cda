"""The entry point: choose a command, and turn its failures into plain messages."""

from __future__ import annotations

import argparse
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import NoReturn

from tqdm import tqdm

from kcf_ros import __version__
from kcf_ros.cli import benchmark, evaluate, track
from kcf_ros.cli.first_box import attach_box
from kcf_ros.cli.stopping import Stopped, stop_on_signals
from kcf_ros.media.addresses import without_secrets

_COMMANDS = {"track": track, "evaluate": evaluate, "benchmark": benchmark}


class _AboveProgressBar(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tqdm.write(f"kcf-ros: {record.getMessage()}", file=sys.stderr)


def build_parser(arguments: Sequence[str] = ()) -> argparse.ArgumentParser:
    """Return the parser of every command. Its errors show no password from `arguments`."""

    class Parser(argparse.ArgumentParser):
        def error(self, message: str) -> NoReturn:
            super().error(_hiding_secrets(message, arguments))

    parser = Parser(
        prog="kcf-ros", description="Track boxes through video, and measure trackers, without ROS."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=module.HELP, description=module.HELP))
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 on success, 1 after bad input, or 128 plus the number of a signal."""
    arguments = sys.argv[1:] if arguments is None else arguments
    options = build_parser(arguments).parse_args(attach_box(arguments))
    logging.basicConfig(handlers=[_AboveProgressBar()])
    try:
        with stop_on_signals(), _plain_warnings():
            _COMMANDS[options.command].run(options)
            sys.stdout.flush()
    except Stopped as stop:
        with suppress(OSError):  # After a hang-up there is no terminal.
            print("kcf-ros: stopped.", file=sys.stderr)
        return 128 + stop.signal_number
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python flushes again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError) as error:
        print(f"kcf-ros: error: {_hiding_secrets(_describe(error), arguments)}", file=sys.stderr)
        return 1
    return 0


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Within, the library's warnings are messages like any other, with no line of source.

    Each is said once, though it may come on every frame.
    """
    say = cache(partial(logging.warning, "%s"))
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(str(message))
        yield


def _hiding_secrets(message: str, arguments: Sequence[str]) -> str:
    """A URL in the wrong place is quoted back as a word, or as a path that does not exist."""
    words = (word.partition("=")[2] if word.startswith("--") else word for word in arguments)
    for word in sorted(words, key=len, reverse=True):
        if (shown := without_secrets(word)) != word and not os.path.exists(word):
            for form in (word, str(Path(word))):
                message = message.replace(repr(form)[1:-1], shown).replace(form, shown)
    return message


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return str(error)
