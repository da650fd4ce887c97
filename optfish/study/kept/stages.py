"""Stages by their inputs, so that a later run, a sweep or a comparison repeats only those that differ."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

from optfish import progress, version
from optfish.fingerprint import Cache, fingerprint
from optfish.models.declaration import Model
from optfish.models.variants import open_loop
from optfish.study.kept.records import NotPlainError, packed, unpacked

T = TypeVar("T")

shared_stages = Cache(128)
"""Those of every study in this process."""

FITS = ("posterior", "fit", "bootstrap")
"""The stages whose reuse the analyst is told of."""


class Shelf(Protocol):
    """Where finished stages stay from one run to the next."""

    def take(self, stage: str, key: str) -> bytes | None:
        """What was put there under these names, if anything. It may have been damaged since."""

    def put(self, stage: str, key: str, content: bytes) -> None:
        """Keep it if that can be done."""


class KeptStages:
    """The long stages of a study of one `model`. `reused` names those that came from the `shelf`."""

    def __init__(self, model: Model, shelf: Shelf | None = None) -> None:
        self._models, self._shelf = (model, open_loop(model)), shelf
        self._on_shelf: set[str] = set()
        self.reused: list[str] = []

    def get(self, stage: str, inputs: object, compute: Callable[[], T]) -> T:
        """What `compute` gives, which must depend on nothing but the `inputs`."""
        digest = fingerprint(stage, inputs)
        if self._shelf is None or digest in self._on_shelf:
            return shared_stages.get(digest, compute)
        key = fingerprint(digest, version.__version__, _source_digest())
        taken = self._taken(self._shelf, stage, key)
        result: T = shared_stages.get(digest, compute if taken is None else lambda: taken[0])
        if taken is None:
            with suppress(NotPlainError):
                self._shelf.put(stage, key, packed(key, (result,), self._models))
        self._on_shelf.add(digest)
        return result

    def _taken(self, shelf: Shelf, stage: str, key: str) -> tuple[Any] | None:
        """The result is in a tuple, since it may itself be None."""
        content = shelf.take(stage, key)
        if content is None:
            return None
        try:
            result: tuple[Any] = unpacked(key, content, self._models)
        except ValueError:
            progress.report(f"{stage}: what was kept cannot be read, and is made again")
            return None
        if stage in FITS:
            progress.report(f"{stage}: reusing the one that was kept")
        self.reused.append(stage)
        return result


@cache
def _source_digest() -> str:
    """Between releases the code changes under one version number."""
    digest = hashlib.sha256()
    for path in sorted(Path(version.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
