"""A run removes its own finished pieces, and nothing else."""

import pytest

from optfish.errors import InputError
from optfish.outputs.files.pieces import FolderStore


@pytest.fixture
def store(tmp_path):
    return FolderStore(tmp_path / "out" / "pieces")


def test_the_folder_exists_only_while_it_holds_something(store):
    assert store.get("key") is None
    store.clear()
    assert not store.folder.parent.exists()
    store.put("key", b"1")
    store.clear()
    assert list(store.folder.parent.iterdir()) == []


def test_clearing_spares_other_files(store):
    store.put("key", b"1")
    (store.folder / "my.piece").touch()
    store.clear()
    assert [path.name for path in store.folder.iterdir()] == ["my.piece"]


def test_a_folder_that_cannot_be_made_is_bad_input(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be kept here"):
        FolderStore(tmp_path / "file" / "pieces").put("key", b"1")


def test_runs_share_pieces_and_neither_removes_the_others(tmp_path):
    FolderStore(tmp_path, "killed").put("key", b"1")
    assert FolderStore(tmp_path, "also killed").get("key") == b"1"
    FolderStore(tmp_path, "killed").clear()
    finished = FolderStore(tmp_path, "finished")
    assert finished.get("key") == b"1"
    finished.put("other", b"2")
    finished.clear()
    resumed = FolderStore(tmp_path, "also killed")
    assert (resumed.get("key"), resumed.get("other")) == (b"1", None)
