"""Machine code kept between runs, in the user's own cache folder. Nothing is lost if that is deleted."""

from __future__ import annotations

import hashlib
import os
import secrets
from contextlib import suppress
from pathlib import Path

import platformdirs

_MOST_FILES = 400
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folder() -> Path:
    """`OPTFISH_CACHE` names another."""
    return Path(os.environ.get("OPTFISH_CACHE") or platformdirs.user_cache_dir("optfish")) / "kernels"


def read(key: str) -> bytes | None:
    """None unless the code is whole, and is the user's own: it is about to be run."""
    path = folder() / f"{key}.kernel"
    try:
        if hasattr(os, "getuid") and path.stat().st_uid != os.getuid():
            return None
        content = path.read_bytes()
    except OSError:
        return None
    checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if checksum != _checksum(key, code):
        return None
    with suppress(OSError):
        path.touch()
    return code


def write(key: str, code: bytes) -> None:
    """Whole or not at all, and in silence if it cannot be done. What has been unused longest makes room."""
    part = folder() / f"{secrets.token_hex(8)}.part"
    with suppress(OSError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        part.write_bytes(_checksum(key, code) + code)
        part.replace(folder() / f"{key}.kernel")
        newest_first = sorted(folder().glob("*.kernel"), key=lambda path: -path.stat().st_mtime)
        for path in newest_first[_MOST_FILES:]:
            path.unlink()
    with suppress(OSError):
        part.unlink()


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()
