"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import stat
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from optfish.errors import InputError, listed

_STAGING = ".writing-"
_RANDOM_LETTERS = 8
_ABANDONED_SECONDS = 600


def file_name(text: str) -> str:
    """Users' text as one harmless part of a path."""
    name = re.sub(r"[^\w.-]+", "-", text).strip("-.")[:80]
    return f"{name}_" if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d|", name) else name


def as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """The system's refusals, in words."""
    if "\0" in str(folder):
        raise InputError(f"{str(folder)!r}: a folder's name cannot hold a null character. Choose another.")
    try:
        yield
    except OSError as error:
        place = Path(error.filename2).name + ": " if error.filename2 else ""
        raise InputError(
            f"{folder}: files cannot be written here ({place}{error.strerror or error}). Choose another "
            f"folder, or close any program that has them open."
        ) from error


@contextmanager
def _staging_folder(parent: Path) -> Iterator[Path]:
    """A new folder with ordinary permissions, which is removed afterwards.

    `tempfile` will not do on Windows. Refused by a protected folder, it tries other names almost for ever.
    And its folders are their owner's alone, so that colleagues could not open the files made in them.
    """
    staging = parent / f"{_STAGING}{secrets.token_hex(_RANDOM_LETTERS // 2)}"
    staging.mkdir()
    try:
        yield staging
    finally:
        with suppress(OSError):
            for copy in staging.glob("old/*"):
                copy.chmod(stat.S_IWRITE)  # Windows will not remove a read-only file.
        shutil.rmtree(staging, ignore_errors=True)


def check_writable(folder: Path) -> None:
    """Fail before a long run, not after it. Nothing is left behind."""
    with writing_in(folder):
        whole = folder.absolute()
        nearest = next(path for path in (whole, *whole.parents) if os.path.lexists(path))
        with _staging_folder(nearest) as trial:
            # Only the system knows which names it takes, so the missing folders are made on trial.
            missing = (part for part in whole.relative_to(nearest).parts if part != os.pardir)
            Path(trial, *missing).mkdir(parents=True, exist_ok=True)


def write_files(
    folder: Path, files: Mapping[str, str | bytes], replacing: Collection[str] = ()
) -> list[Path]:
    """All of the files or none: after a failure or Ctrl-C, those that were there are as they were.

    Only the files named in `replacing` may be overwritten, and those with no successor are removed.
    """
    check_writable(folder)
    with writing_in(folder):
        taken = [str(folder / name) for name in files if _taken(folder, name, replacing)]
        if taken:
            raise InputError(
                f"{listed(taken)}: already there, so nothing was written. "
                "Choose another folder, or move what is in the way."
            )
        folder.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(folder)
        with _staging_folder(folder) as staging:
            (staging / "new").mkdir()
            (staging / "old").mkdir()
            for name, content in files.items():
                _write_to_disk(staging / "new" / name, content)
            earlier = [name for name in replacing if (folder / name).is_file()]
            for name in earlier:
                shutil.copy2(folder / name, staging / "old" / name)
            try:
                _swap_in(folder, staging, files, earlier)
            except BaseException:
                _undo_swap(folder, staging, files, earlier)
                raise
    return [folder / name for name in files]


def _write_to_disk(path: Path, content: str | bytes) -> None:
    with open(path, "wb") as file:
        file.write(as_bytes(content))
        file.flush()
        os.fsync(file.fileno())


def _swap_in(folder: Path, staging: Path, names: Collection[str], earlier: Collection[str]) -> None:
    # Removal comes first, since where case is ignored an old name may be a new file's.
    for name in earlier:
        if name not in names:
            (folder / name).unlink()
    for name in names:
        os.replace(staging / "new" / name, folder / name)


def _undo_swap(folder: Path, staging: Path, names: Collection[str], earlier: Collection[str]) -> None:
    """Remove the new files that have been moved in, and put back the earlier ones."""
    for name in names:
        if name not in earlier and not (staging / "new" / name).exists():
            with suppress(OSError):
                (folder / name).unlink()
    for name in earlier:
        with suppress(OSError):
            os.replace(staging / "old" / name, folder / name)


def _taken(folder: Path, name: str, replacing: Collection[str]) -> bool:
    if name in replacing or not os.path.lexists(folder / name):
        return False
    # A system that ignores case finds a file under a name that the folder does not list.
    return name in os.listdir(folder) or name.casefold() not in {other.casefold() for other in replacing}


def _remove_abandoned(folder: Path) -> None:
    """What a process left when it was killed while writing. One that is writing now is not disturbed."""
    for path in folder.glob(f"{_STAGING}{'?' * _RANDOM_LETTERS}"):
        with suppress(OSError):
            if (
                set(os.listdir(path)) <= {"new", "old"}
                and time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
            ):
                shutil.rmtree(path)
