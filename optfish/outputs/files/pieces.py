"""Finished pieces of a long run, kept in a folder so that a killed run can resume."""

from __future__ import annotations

import hashlib
import re
import secrets
from contextlib import suppress
from pathlib import Path

from optfish.errors import InputError

PIECES = ".pieces"
"""The name of their folder, within one of results."""

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_PIECE = re.compile(r"(?P<key>[0-9a-f]{64})\.(?P<run>[0-9a-f]{16})\.piece(?P<part>\.[0-9a-f]{16}\.part)?")


class FolderStore:
    """A `Store` with one file a piece. The folder is made when the first piece is put.

    Several runs may share the folder, each under its own name `run`. They use each other's pieces where the
    keys agree, but each keeps a copy of its own and removes only those.
    """

    def __init__(self, folder: Path, run: str = "") -> None:
        self.folder = Path(folder)
        self._run = _digest(run)[:16]
        self._others = {
            piece["key"]: piece[0]
            for piece in self._list_pieces()
            if piece["run"] != self._run and not piece["part"]
        }

    def get(self, key: str) -> bytes | None:
        """What was put under `key`, or None if it is missing, cut short or altered."""
        data = _read(self._path(key), key)
        other = self._others.get(_digest(key))
        if data is None and other:
            data = _read(self.folder / other, key)
            if data is not None:
                self.put(key, data)
        return data

    def put(self, key: str, data: bytes) -> None:
        """Write the piece whole or not at all. After a power cut the checksum tells which it was."""
        path = self._path(key)
        part = path.with_name(f"{path.name}.{secrets.token_hex(8)}.part")
        try:
            while not part.exists():
                self.folder.mkdir(parents=True, exist_ok=True)
                try:
                    part.write_bytes(_checksum(key, data) + data)
                except FileNotFoundError:
                    # Another run may just have finished, and removed the folder while it was empty.
                    if self.folder.exists():
                        raise
            part.replace(path)
        except OSError as error:
            with suppress(OSError):
                part.unlink()
            raise InputError(
                f"{self.folder}: finished pieces cannot be kept here ({error.strerror or error}). "
                "Choose another folder for the results, or make room in this one."
            ) from error

    def clear(self) -> None:
        """Remove this run's pieces, and then the folder if nothing else is in it."""
        # A piece that cannot be removed does no harm, and must not fail a run that has finished.
        for piece in self._list_pieces():
            if piece["run"] == self._run:
                with suppress(OSError):
                    (self.folder / piece[0]).unlink()
        with suppress(OSError):
            self.folder.rmdir()

    def _list_pieces(self) -> list[re.Match[str]]:
        try:
            matches = [_PIECE.fullmatch(path.name) for path in self.folder.iterdir()]
            return [piece for piece in matches if piece]
        except OSError:
            return []

    def _path(self, key: str) -> Path:
        return self.folder / f"{_digest(key)}.{self._run}.piece"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _read(path: Path, key: str) -> bytes | None:
    try:
        content = path.read_bytes() if path.is_file() else b""
    except OSError:
        return None
    checksum = content[:_CHECKSUM_BYTES]
    data = content[_CHECKSUM_BYTES:]
    return data if checksum == _checksum(key, data) else None


def _checksum(key: str, data: bytes) -> bytes:
    """Covers the key too, so that a file under another piece's name is not taken for that piece."""
    return hashlib.sha256(key.encode() + b"\0" + data).digest()
