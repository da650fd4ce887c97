"""Finished pieces of a long run, kept in a folder so that a killed run can resume."""

from __future__ import annotations

import hashlib
import re
import secrets
from contextlib import suppress
from pathlib import Path

from optfish.errors import InputError

_OWN_FILE = re.compile(r"[0-9a-f]{64}\.piece(\.[0-9a-f]{16}\.part)?")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class FolderStore:
    """A `Store` with one file a piece. The folder is made when the first piece is put."""

    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder)

    def get(self, key: str) -> bytes | None:
        """What was put under `key`, or None if it is missing, cut short or altered."""
        path = self._path(key)
        try:
            content = path.read_bytes() if path.is_file() else b""
        except OSError:
            return None
        checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return data if checksum == _checksum(key, data) else None

    def put(self, key: str, data: bytes) -> None:
        """Write the piece whole or not at all. After a power cut the checksum tells which it was."""
        path = self._path(key)
        part = path.with_name(f"{path.name}.{secrets.token_hex(8)}.part")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            part.write_bytes(_checksum(key, data) + data)
            part.replace(path)
        except OSError as error:
            with suppress(OSError):
                part.unlink()
            raise InputError(
                f"{self.folder}: finished pieces cannot be kept here ({error.strerror or error}). "
                "Choose another folder for the results, or make room in this one."
            ) from error

    def clear(self) -> None:
        """Remove the pieces, and then the folder if nothing else is in it."""
        # A piece that cannot be removed does no harm, and must not fail a run that has finished.
        with suppress(OSError):
            for path in list(self.folder.iterdir()):
                if _OWN_FILE.fullmatch(path.name):
                    with suppress(OSError):
                        path.unlink()
            self.folder.rmdir()

    def _path(self, key: str) -> Path:
        return self.folder / f"{hashlib.sha256(key.encode()).hexdigest()}.piece"


def _checksum(key: str, data: bytes) -> bytes:
    """Covers the key too, so that a file under another piece's name is not taken for that piece."""
    return hashlib.sha256(key.encode() + b"\0" + data).digest()
