"""A folder of results, in which only what an earlier run wrote is replaced or removed.

Each command keeps a record there of its files and their checksums, in the format of `sha256sum`. A file is
the command's own for as long as it is in that record and has that checksum.
"""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from optfish import progress
from optfish.errors import InputError
from optfish.fingerprint import fingerprint
from optfish.inputs.loading import Inputs
from optfish.outputs.files.names import TO_READ, FileNames
from optfish.outputs.files.pieces import PIECES, FolderStore
from optfish.outputs.files.unrecorded import recognised
from optfish.outputs.files.writing import as_bytes, check_writable, write_files, writing_in

Entries = set[tuple[str, str]]
"""Pairs of a file's name and a checksum that it was written with."""

_RECORD = ".optfish-{}.sha256"


class ResultsFolder:
    """Making one checks that the files `names` can be written at `path` with nothing lost.

    `inputs` are those of the studies to be written, whose data may lie in the same folder.
    """

    def __init__(self, path: Path, names: FileNames, inputs: Sequence[Inputs] = ()) -> None:
        self.path = path
        self._command = names.command
        self._record = _RECORD.format(names.command)
        self._inputs = inputs
        check_writable(path)
        with writing_in(path):
            matches = (
                file.name for pattern in names.patterns if "*" in pattern for file in path.glob(pattern)
            )
            self._check_replaceable([*names.patterns, *matches])

    def pieces(self, asked: Sequence[object] = ()) -> FolderStore:
        """The finished pieces of the run with these inputs, and with whatever else was `asked` of it."""
        sources = [(inputs.scenario, inputs.checksums) for inputs in self._inputs]
        return FolderStore(self.path / PIECES, fingerprint(self._command, sources, repr(asked)))

    def write(self, files: Mapping[str, str | bytes]) -> list[Path]:
        """Replace all the command's earlier files with these. The folder may have changed meanwhile."""
        progress.report("writing the files")
        with writing_in(self.path):
            earlier = self._check_replaceable(files)
        entries = {(name, hashlib.sha256(as_bytes(content)).hexdigest()) for name, content in files.items()}
        # While the files are swapped the record holds both lots, so that a killed run leaves none unowned.
        self._keep_record(earlier | entries)
        try:
            written = write_files(self.path, files, [name for name, _ in earlier])
        except BaseException:
            with suppress(InputError, OSError):
                if earlier:
                    self._keep_record(earlier)
                else:
                    (self.path / self._record).unlink()
            raise
        self._keep_record(entries)
        return written

    def _check_replaceable(self, wanted: Iterable[str]) -> Entries:
        """The command's earlier files, which are all to go. Anything else in the way is an error."""
        there = os.listdir(self.path) if self.path.is_dir() else []
        recorded = _recorded(self.path / self._record)
        ours = recognised(self.path, self._command) if recorded is None else {name for name, _ in recorded}
        checksums = {name: _checksum(self.path / name) for name in there if name in ours}
        causes = {
            name: "optfish did not write this, and the results would replace it"
            for name in wanted
            if os.path.lexists(self.path / name)
            and name not in checksums
            and (name in there or name.casefold() not in map(str.casefold, checksums))
        }
        read = set(_named_files([inputs.scenario.model_dump() for inputs in self._inputs]))
        for name, checksum in checksums.items():
            if not checksum or (recorded is not None and (name, checksum) not in recorded):
                causes[name] = "this has been changed since optfish wrote it, and the changes would be lost"
            elif any(_same_file(self.path / name, file) for file in read):
                causes[name] = "the scenario reads this file, and the results would take its place"
        if causes:
            way_out = "Nothing was written. Move or rename it, or choose another folder."
            raise InputError(*(f"{self.path / name}: {cause}. {way_out}" for name, cause in causes.items()))
        return set(checksums.items())

    def _keep_record(self, entries: Entries) -> None:
        text = "".join(f"{checksum}  {name}\n" for name, checksum in sorted(entries))
        write_files(self.path, {self._record: text}, [self._record])


def files_written(folder: Path) -> dict[str, bool]:
    """The files of results in a folder, each with whether it is still as it was written.

    With no record, as in a folder from release 0.1 or a copy of the visible files, that is not known, and
    they are told by their names.
    """
    there = set(os.listdir(folder))
    intact = dict[str, bool]()
    for command, (first, *others) in TO_READ.items():
        recorded = _recorded(folder / _RECORD.format(command))
        if recorded is not None:
            names = there & {name for name, _ in recorded}
            intact |= {name: (name, _checksum(folder / name)) in recorded for name in names}
        elif first in there:
            intact |= dict.fromkeys(there & {first, *others}, True)
    return intact


def _recorded(path: Path) -> Entries | None:
    if not os.path.lexists(path):
        return None
    if not _is_plain_file(path):
        raise InputError(f"{path}: optfish keeps a list of its files under this name. Move what is there.")
    text = path.read_text(encoding="utf-8", errors="replace")
    return {(name, checksum) for checksum, name in re.findall(r"(?m)^([0-9a-f]{64})  (.+)$", text)}


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _checksum(path: Path) -> str:
    """Empty for a link or a folder, which optfish never writes."""
    if not _is_plain_file(path):
        return ""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _same_file(one: Path, other: str) -> bool:
    return os.path.exists(other) and one.samefile(other)


def _named_files(setting: object) -> Iterator[str]:
    if isinstance(setting, Mapping):
        file = setting.get("file")
        if isinstance(file, str):
            yield file
        setting = list(setting.values())
    if isinstance(setting, list | tuple):
        for item in setting:
            yield from _named_files(item)
