"""A stream's address, in a form that is safe to print."""

from __future__ import annotations

import re

HIDDEN = "***"

# A URL anywhere, as in a GStreamer pipeline, or one whose "rtsp://" is mistyped or forgotten.
_ADDRESS = re.compile(
    r"://|^(rtsp|rtmp|http|srt)s?([:;]|//)"
    r"|^[^/]*:.*@|^(\d+(\.\d+){3}|[\w.-]+:\d+)[/?]|[?&]\w+=",
    re.IGNORECASE | re.DOTALL,
)
# A later "@" may be in the path's password, or end a user's password that has a "/" in it.
_PARTS = re.compile(
    r"(?:(?P<user>[^:/?#@]*:)?(?P<secret>[^/?#]*)@)?"
    r"(?P<host>(?:[\w.-]*|\[[\w:.%]+\])(?::\d+)?)(?P<rest>[/?#][^@]*)?"
)


def without_secrets(source: object) -> str:
    """Return a source's name for messages. Of a URL, only the scheme, user and host show.

    Cameras take passwords and keys anywhere in the path or the query, under any name or none.
    """
    name = str(source)
    if not _ADDRESS.search(name):
        return name
    scheme = start[0] if (start := re.match(r"\w+:?//|\w+:/", name)) else ""
    if not (parts := _PARTS.fullmatch(name[len(scheme) :])):
        return scheme + HIDDEN
    user = "" if parts["secret"] is None else f"{parts['user'] or ''}{HIDDEN}@"
    rest = parts["rest"] or ""
    return scheme + user + parts["host"] + rest[:1] + (HIDDEN if rest[1:] else "")
