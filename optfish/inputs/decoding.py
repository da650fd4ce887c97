"""Files into text, whatever program saved them."""

from __future__ import annotations

import codecs
import os
import re
import stat
from contextlib import suppress
from itertools import islice
from pathlib import Path

from optfish.errors import InputError, suggest

MAX_BYTES = 50_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The letters of a language, and the code pages that write it. Tables hold too few words for statistics.
ALPHABETS = (
    ("cp1254", "çğıöşüâîûÇĞİÖŞÜÂÎÛ"),
    ("cp1252", "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþßœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖØÙÚÛÜÝÞŒ"),
    ("cp1250", "ąćęłńóśźżĄĆĘŁŃÓŚŹŻ"),
    ("cp857", "çğıöşüÇĞİÖŞÜ"),
)
PUNCTUATION = "\xa0…–—‘’“”•†‡€£°±×·©®§µºª«»"
OTHER_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949"]
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def read_text(path: Path, *, what: str, encoding: str | None = None, limit: int = MAX_BYTES) -> str:
    """The text of a file, with "\\n" for every line end. `what` names its kind, such as "data file"."""
    return decode(read_bytes(path, what=what, limit=limit), name=path.name, what=what, encoding=encoding)


def read_bytes(path: Path, *, what: str, limit: int = MAX_BYTES) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: this is a folder. Name the {what} itself.")
        if status.st_size <= limit:
            with path.open("rb") as stream:
                content = stream.read(limit + 1)  # a pipe does not tell its size
            if len(content) <= limit:
                return content
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such {what}. {_nearest_file(path)}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: the {what} cannot be opened ({reason}). Check its name and permissions, "
            "and close it in other programs."
        ) from None
    raise InputError(
        f"{path}: the {what} is larger than the limit of {limit / 1e6:g} MB. Keep just the part that is used."
    )


def _nearest_file(path: Path) -> str:
    try:
        names = sorted(name for name in islice(os.listdir(path.parent), 2000) if not name.startswith("."))
    except OSError:
        return f"The folder {path.parent} is not there either."
    advice = suggest(path.name, names)
    return advice if advice.startswith("Did") else "Check its name and folder."


def decode(content: bytes, *, name: str, what: str, encoding: str | None = None) -> str:
    """Bytes as text. A byte-order mark outranks `encoding`, which outranks detection."""
    marked = next((codec for mark, codec in MARKS if content.startswith(mark)), None)
    codec = marked or encoding or _wide_encoding(content)
    try:
        text = content.decode(codec) if codec else _decode_unmarked(content)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        way_out = "Correct the encoding setting" if encoding and not marked else "Save it again as UTF-8"
        raise InputError(f"{name}, line {line}: the {what} is not valid {codec}. {way_out}.") from None
    except LookupError:
        raise InputError(f'{name}: "{encoding}" is not an encoding. Try "utf-8" or "windows-1254".') from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if CONTROL.search(text) or text.startswith("%PDF-"):
        raise InputError(f"{name}: the {what} is not text. Save it as plain text, in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside each digit and Latin letter."""
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_unmarked(content: bytes) -> str:
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8")
    if b"\0" in content:
        return content.decode("latin-1")  # binary, and refused by the caller
    accented = islice(re.finditer(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}", content), 2000)
    words = b" ".join(match[0] for match in accented)
    return content.decode(_latin_page(words) or _likeliest_page(words), errors="replace")


def _latin_page(words: bytes) -> str | None:
    """The first code page in which every word is spelt with one language's letters."""
    if re.search(rb"(?<![A-Za-z\x80-\xff])[\xc0-\xff]{3,}(?![A-Za-z\x80-\xff])", words):
        return None  # a word with no Latin letter: Cyrillic, Greek or the like
    for page, letters in ALPHABETS:
        text = re.sub(r"[¹²³](?!\w)", "", words.decode(page, errors="replace"))
        if all(character.isascii() or character in letters + PUNCTUATION for character in set(text)):
            return page
    return None


def _likeliest_page(words: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=OTHER_PAGES).best()
    return best.encoding if best else "cp1252"
