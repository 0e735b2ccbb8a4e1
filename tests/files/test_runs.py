import base64
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.lib import format as npy

import workbench
from tests.support import SQUARE, bowl
from workbench.files import runs
from workbench.ui.player.transfer import read_upload

SAMPLE = Path(__file__).parent / "samples" / "version-1.npz"


def write_altered_sample(path, header=None, **arrays):
    """Writes the sample with some header fields or arrays changed. None removes an array."""
    with np.load(SAMPLE) as archive:
        contents = dict(archive)
    contents["header"] = json.dumps(json.loads(str(contents["header"])) | (header or {}))
    np.savez(path, **{key: a for key, a in (contents | arrays).items() if a is not None})
    return path


def test_a_version_1_file_loads_completely():
    result = workbench.load(SAMPLE)
    trace = result.trace
    assert result.x.tolist() == [2.4189422123856104, 0.12520687283231702]
    assert (result.fun, result.nfev, result.nfail) == (20.16757568777225, 60, 2)
    assert result.interval == pytest.approx((18.947665, 21.387486))
    assert result.message == "The budget is spent. 2 of 60 replications failed and were left out."
    assert trace.about["space"] == {
        "names": ["price", "größe"], "integer": [False, False], "low": [0, -2], "high": [10, 2],
    }  # fmt: skip
    assert (trace.about["maximize"], trace.about["plan"]["seed"]) == (True, 5)
    assert {name: (table.rows, len(table)) for name, table in trace.items()} == {
        "regions": (4, 2), "points": (23, 2), "observations": (60, 6), "steps": (16, 8),
        "fits": (6, 1), "metamodels": (1, 5), "saturation": (21, 3), "candidates": (124, 2),
        "draws": (11, 31), "cleanups": (3, 10), "screening": (15, 3),
    }  # fmt: skip


@pytest.mark.parametrize(
    ("name", "nfev"),
    [
        ("version-1.npz", 60), ("tuned-version-1.npz", 45), ("rival-version-1.npz", 30),
        ("log-version-1.jsonl", 30),
    ],
)  # fmt: skip
def test_each_sample_run_opens_in_the_player(name, nfev):
    content = base64.b64encode(SAMPLE.with_name(name).read_bytes()).decode()
    assert workbench.Result(read_upload(name, content)).nfev == nfev


def test_a_sample_run_has_its_certificate():
    result = workbench.load(SAMPLE.with_name("tuned-version-1.npz"))
    assert "within 1 of the best of these 2 designs" in result.guarantee
    assert result.shortlist.shape == (2, 2) and result.x.tolist() in result.shortlist.tolist()


@pytest.mark.parametrize("budget", [1, 60])
def test_round_trip_under_exactly_the_given_name(tmp_path, method, budget):
    result = workbench.minimize(bowl, SQUARE, method=method, budget=budget, seed=2**64 - 1)
    result.save(str(tmp_path / "my run"))
    loaded = workbench.load(tmp_path / "my run")
    assert [path.name for path in tmp_path.iterdir()] == ["my run"]
    assert loaded.trace == result.trace
    assert repr(loaded) == repr(result)


def test_a_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch):
    def write_some(file, **arrays):
        file.write(b"PK")
        raise OSError("No space left on device")

    path, result = tmp_path / "run.npz", workbench.load(SAMPLE)
    result.save(path)
    monkeypatch.setattr(np, "savez_compressed", write_some)
    with pytest.raises(OSError, match="No space"):
        result.save(path)
    assert workbench.load(path).trace == result.trace


def test_a_newer_version_asks_for_an_upgrade(tmp_path):
    with pytest.raises(ValueError, match=rf"format version {runs.VERSION + 1}.*upgrade"):
        workbench.load(write_altered_sample(tmp_path / "run.npz", {"version": runs.VERSION + 1}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"header": {"format": "other"}}, "another format"),
        ({"header": {"about": {}}}, "header is incomplete"),
        ({"draws.ticket": None}, "'draws.ticket' is missing"),
        ({"header": {"arrays": []}, "steps.margin": None}, "'steps' is incomplete"),
        ({"points.step": np.zeros(3)}, "'points' is incomplete"),
        ({"steps.x": np.zeros((16, 3))}, "tables disagree"),
        ({"observations.point": np.full(60, 23)}, "points that it lacks"),
        ({"fits.value": np.array(["text"])}, "more than numbers"),
        ({"fits.value": np.array([{}], dtype=object)}, "allow_pickle=False"),
    ],
)
def test_a_file_whose_parts_are_wrong_is_refused(tmp_path, changes, message):
    with pytest.raises(ValueError, match=f"run.npz is not a run file, or is damaged: .*{message}"):
        workbench.load(write_altered_sample(tmp_path / "run.npz", **changes))


@pytest.mark.parametrize("length", [0, 3, 10_000, -1])
def test_a_truncated_file_is_refused(tmp_path, length):
    (tmp_path / "run.npz").write_bytes(SAMPLE.read_bytes()[:length])
    with pytest.raises(ValueError, match="damaged"):
        workbench.load(tmp_path / "run.npz")


def test_a_changed_byte_is_noticed_or_harmless(tmp_path):
    original, path, refused = workbench.load(SAMPLE).trace, tmp_path / "run.npz", 0
    for offset in range(0, SAMPLE.stat().st_size, 199):
        damaged = bytearray(SAMPLE.read_bytes())
        damaged[offset] ^= 0x55
        path.write_bytes(damaged)
        try:
            assert workbench.load(path).trace == original
        except ValueError as error:
            assert "run.npz" in str(error)
            refused += 1
    assert refused > 0


def test_a_damaged_directory_does_not_drop_tables_silently(tmp_path):
    # A longer comment on the directory's last entry but one swallows the last.
    damaged = bytearray(SAMPLE.read_bytes())
    damaged[damaged.rindex(b"PK\1\2", 0, damaged.rindex(b"PK\1\2")) + 33] = 1
    (tmp_path / "run.npz").write_bytes(damaged)
    with pytest.raises(ValueError, match="damaged"):
        workbench.load(tmp_path / "run.npz")


def test_an_archive_from_another_program_is_refused(tmp_path):
    np.savez(tmp_path / "other.npz", x=np.arange(3))
    with pytest.raises(ValueError, match=r"other\.npz is not a run file.*no header"):
        workbench.load(tmp_path / "other.npz")


def test_an_array_that_claims_terabytes_is_refused_unread(tmp_path):
    path = write_altered_sample(tmp_path / "run.npz")
    with zipfile.ZipFile(path, "a") as archive, archive.open("huge.x.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        npy.write_array_header_1_0(member, header)
    with pytest.raises(ValueError, match="shorter than it claims"):
        workbench.load(path)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"cannot read .*absent\.npz"):
        workbench.load(tmp_path / "absent.npz")
