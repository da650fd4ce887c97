"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from optfish import progress
from optfish.errors import InputError


def file_name(text: str) -> str:
    """Users' text as one harmless part of a path."""
    name = re.sub(r"[^\w.-]+", "-", text).strip("-.")[:80]
    return f"{name}_" if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d|", name) else name


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = Path(error.filename2).name + ": " if error.filename2 else ""
        raise InputError(
            f"{folder}: files cannot be written here ({place}{error.strerror or error}). Choose another "
            f"folder, or close any program that has them open."
        ) from error


def check_writable(folder: Path) -> None:
    """Fail before a long run, not after it. Nothing is left behind."""
    with _writing(folder):
        nearest = next(
            path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path)
        )
        tempfile.TemporaryFile(dir=nearest).close()


def earlier_extras(folder: Path) -> tuple[str, ...]:
    """The files that only some runs write. Where no run has been, files of those names are the user's."""
    return ("report.html", "frontier.csv") if (folder / "results.json").is_file() else ()


def write_files(folder: Path, files: Mapping[str, str | bytes], outdated: Iterable[str] = ()) -> list[Path]:
    """All of the files or none: after a failure or Ctrl-C, those that were there are as they were.

    `outdated` files would contradict the new ones, and are removed with the change.
    """
    progress.report("writing the files")
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as temporary:
            new, old = Path(temporary, "new"), Path(temporary, "old")
            new.mkdir()
            old.mkdir()
            for name, content in files.items():
                with open(new / name, "wb") as file:
                    file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                    file.flush()
                    os.fsync(file.fileno())
            names = [*files, *(name for name in outdated if name not in files and (folder / name).is_file())]
            for name in (name for name in names if (folder / name).is_file()):
                shutil.copy2(folder / name, old / name)
            try:
                for name in names:
                    os.replace(new / name, folder / name) if name in files else (folder / name).unlink()
            except BaseException:
                for name in names:
                    with suppress(OSError):
                        os.replace(old / name, folder / name) if (old / name).exists() else (
                            folder / name
                        ).unlink()
                raise
    return [folder / name for name in files]
