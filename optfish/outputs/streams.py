"""Standard output and error that never stop a command: not for a missing letter, nor for a closed pipe."""

from __future__ import annotations

import codecs
import errno
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

_SPELT_OUT = "optfish-spelt-out"
_SYMBOLS = {
    **{"×": "x", "·": "*", "÷": "/", "±": "+/-", "−": "-", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~"},
    **{"√": "sqrt", "∞": "infinity", "→": "->", "←": "<-", "°": "deg", "‰": " per mille", "⁄": "/"},
    **{"–": "-", "—": "-", "‘": "'", "’": "'", "“": '"', "”": '"', "«": '"', "»": '"', "•": "*"},
    **{"†": "+", "‡": "++", "§": "section ", "©": "(c)", "€": "EUR", "£": "GBP", "¥": "JPY", "₺": "TRY"},
    **{"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "ð": "d", "Ð": "D", "þ": "th", "Þ": "Th"},
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LETTER = re.compile(r"(?:GREEK|LATIN) (SMALL|CAPITAL) LETTER (?:DOTLESS |FINAL )?(\w+)")


def _spelt(character: str) -> str:
    """A character in ASCII. One that has no spelling is given by its code, so that it can still be told."""
    if character.isascii() or character in _SYMBOLS:
        return _SYMBOLS.get(character, character)
    parts = unicodedata.normalize("NFKD", character)
    if parts != character:
        return "".join(map(_spelt, parts))
    if unicodedata.combining(character):
        return ""
    letter = _LETTER.match(unicodedata.name(character, ""))
    if letter:
        name = letter[2].replace("LAMDA", "LAMBDA")
        return name.lower() if letter[1] == "SMALL" else name.title()
    return character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = error.object
    start = error.start
    power = re.compile(f"[{_RAISED}]+").match(text, start)
    if power:
        # The whole power, though the encoding may have some of its digits.
        caret = "" if start and text[start - 1] in _RAISED else "^"
        return caret + "".join(map(_spelt, power[0])), power.end()
    return _spelt(text[start]), start + 1


codecs.register_error(_SPELT_OUT, _spell_out)


class _Stream(io.TextIOWrapper):
    """Once its reader has left, as `head` does, it writes to nowhere."""

    def write(self, text: str, /) -> int:
        with self._outliving_the_reader():
            super().write(text)
        return len(text)

    def flush(self) -> None:
        with self._outliving_the_reader():
            super().flush()

    @contextmanager
    def _outliving_the_reader(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows's
                raise
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())


def _hardened(stream: TextIO | None) -> TextIO:
    if stream is None:  # closed before the program began
        return _Stream(open(os.devnull, "wb"), "utf-8", _SPELT_OUT)
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    return _Stream(stream.buffer, stream.encoding, _SPELT_OUT, line_buffering=stream.line_buffering)


def harden_streams() -> None:
    sys.stdout = _hardened(sys.stdout)
    sys.stderr = _hardened(sys.stderr)
