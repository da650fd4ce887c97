"""The folder in which finished fits and other long stages stay from one run to the next."""

from __future__ import annotations

import re
import secrets
from contextlib import suppress
from pathlib import Path

from optfish import progress

NAME = ".kept"
_MOST_BYTES = 2**30
_OURS = re.compile(r"[a-z-]+\.[0-9a-f]{32}\.npz(\.[0-9a-f]{16}\.part)?")


class KeptFolder:
    """A `Shelf` inside a folder of results, with one file a stage. With `refit`, nothing is taken from it."""

    def __init__(self, results: Path, refit: bool = False) -> None:
        self.folder, self._refit = results / NAME, refit
        self._used: set[Path] = set()

    def take(self, stage: str, key: str) -> bytes | None:
        path = self._path(stage, key)
        self._used.add(path)
        try:
            if self._refit or not path.is_file() or path.stat().st_size > _MOST_BYTES:
                return None
            return path.read_bytes()
        except OSError:
            return None

    def put(self, stage: str, key: str, content: bytes) -> None:
        """Whole or not at all. A stage that cannot be kept costs only time."""
        if self.folder.is_symlink():  # In a folder from someone else, it could lead anywhere.
            return
        path = self._path(stage, key)
        part = path.with_name(f"{path.name}.{secrets.token_hex(8)}.part")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            part.write_bytes(content)
            part.replace(path)
        except OSError as error:
            progress.report(f"{stage}: it cannot be kept in {self.folder} ({error.strerror or error})")
            with suppress(OSError):
                part.unlink()

    def drop_unused(self) -> None:
        """Once a run has finished, what it did not ask for is out of date."""
        if self.folder.is_symlink():
            return
        with suppress(OSError):
            for path in self.folder.iterdir():
                if _OURS.fullmatch(path.name) and path not in self._used:
                    path.unlink()
            self.folder.rmdir()

    def _path(self, stage: str, key: str) -> Path:
        return self.folder / f"{stage.replace(' ', '-')}.{key[:32]}.npz"
