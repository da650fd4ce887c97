"""Users' text, made safe to show."""

import re

_FOLDERS = re.compile(r"(?<![^\s\"(])(?:[A-Za-z]:)?[/\\](?:[^/\\\s\"]+[/\\])+")


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def without_folders(text: str) -> str:
    """For a page that is passed on, and should not show where its files lay."""
    return _FOLDERS.sub("", text)
