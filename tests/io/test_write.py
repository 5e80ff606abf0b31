"""Atomic files and CSV without formulas."""

import csv
import io
import os

import pytest

from garchmd.io._write import csv_text, write_atomically


def test_replaces_the_file(tmp_path):
    write_atomically(path := tmp_path / "out", b"old")
    write_atomically(path, "é\n")
    assert path.read_bytes() == b"\xc3\xa9\n"
    assert os.listdir(tmp_path) == ["out"]


def test_failure_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"cannot write .*out: No space"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["out"]


def test_missing_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        write_atomically(tmp_path / "absent" / "out", "new")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")
def test_follows_links_and_keeps_permissions(tmp_path):
    (path := tmp_path / "out").write_text("old")
    path.chmod(0o640)
    (link := tmp_path / "link").symlink_to(path)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t1", "\r1"])
def test_formulas_stay_text(name):
    text = csv_text([name, "x"], [[name, -1.5]])
    assert list(csv.reader(io.StringIO(text))) == [[f"'{name}", "x"], [f"'{name}", "-1.5"]]


def test_ordinary_cells():
    assert csv_text(["a", "b"], [["x,y", None]]) == 'a,b\n"x,y",\n'
