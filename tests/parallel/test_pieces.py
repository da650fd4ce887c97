"""Finished pieces come back exactly, and only for the inputs that made them."""

import pickle
import struct

import numpy as np
import pytest

from optfish.outputs.files.pieces import FolderStore
from optfish.parallel import Runner, plain


@pytest.fixture
def store(tmp_path):
    return FolderStore(tmp_path / "out" / "pieces")


def begun(folder):
    return sorted(int(path.name.split("-")[1]) for path in folder.glob("began-*"))


@pytest.mark.parametrize(
    "value",
    [
        [None, True, 1, 10**30, "hamsi ğ", ["float", "00"], (1, (2,)), {"b": [], "a": {}}],
        [0.1, -0.0, 5e-324, float("-inf"), struct.unpack(">d", bytes.fromhex("fff8000000000123"))[0]],
        [np.float64(0.1), np.int32(3), np.bool_(True)],
        np.array([[1.5, np.nan], [-0.0, np.inf]], dtype=np.float32),
        np.array(["anchovy", "bonito"]),
        np.zeros((0, 3)),
        np.array(2),
    ],
)
def test_plain_data_come_back_with_the_same_types_and_bits(value):
    assert pickle.dumps(plain.decode(plain.encode(value))) == pickle.dumps(value)


def test_a_transposed_array_keeps_its_values():
    assert plain.decode(plain.encode(np.array([[1, 2], [3, 4]]).T)).tolist() == [[1, 3], [2, 4]]


@pytest.mark.parametrize("value", [{1: 2}, np.array([None]), np.ma.array([1.0]), [range(2)]])
def test_what_would_come_back_changed_is_refused(value):
    with pytest.raises(TypeError, match="not plain data"):
        plain.encode(value)


@pytest.mark.parametrize(
    "data",
    [pickle.dumps([1]), b'["array","|O",[1],"AAAAAAAAAAA="]', b'["float","00"]', b"[" * 100_000, b""],
    ids=["pickle", "pointers", "short", "deep", "empty"],
)
def test_foreign_bytes_under_a_good_checksum_are_redone(data):
    class Foreign:
        def get(self, key):
            return data

        def put(self, key, data):
            pass

    assert Runner(store=Foreign()).map("powers", pow, 2, [3]) == [8]


def test_only_missing_pieces_are_computed(store, analyst, tmp_path):
    Runner(store=store).map("draws", analyst.traced, str(tmp_path), [0, 2])
    results = Runner(store=store).map("draws", analyst.traced, str(tmp_path), [2, 1, 0])
    np.testing.assert_equal(results, [analyst.draw(2.0, seed) for seed in (2, 1, 0)])
    assert begun(tmp_path) == [0, 1, 2]


def test_pieces_of_other_inputs_are_not_reused(store):
    runner = Runner(store=store)
    assert runner.map("task", pow, 2, [3]) == [8]
    assert runner.map("task", pow, 3, [3]) == [27]
    assert runner.map("task", max, 2, [3]) == [3]


def test_pieces_of_another_version_are_not_reused(store, analyst, tmp_path, monkeypatch):
    for version in ("1.0", "1.1"):
        monkeypatch.setattr("optfish.parallel.runner.__version__", version)
        Runner(store=store).map("draws", analyst.traced, str(tmp_path), [0])
    assert begun(tmp_path) == [0, 0]


def test_pieces_are_not_reused_after_an_analyst_edits_a_module(store, import_analyst):
    source = "def rate(): return {}\ndef growth(x): return rate() * x\ndef apply(f, x): return f(x)"
    for rate in (2, 3):
        module = import_analyst(source.format(rate))
        assert Runner(store=store).map("growth", module.apply, module.growth, [10]) == [10 * rate]


@pytest.mark.parametrize(
    "damage",
    [lambda own, other: own[:-1], lambda own, other: own[:-1] + b"7", lambda own, other: other],
    ids=["truncated", "altered", "another-piece"],
)
def test_a_damaged_piece_is_redone(store, damage):
    Runner(store=store).map("powers", pow, 2, [4, 5])
    one, other = store.folder.iterdir()
    one.write_bytes(damage(one.read_bytes(), other.read_bytes()))
    assert Runner(store=store).map("powers", pow, 2, [4, 5]) == [16, 32]
