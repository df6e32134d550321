"""What a killed process leaves behind is removed by the next, and what a live one uses is not."""

import os
import signal
import subprocess
import sys

import pytest

from pilotplan.files.starter import save_starter
from pilotplan.files.temporary import temporary_folder
from pilotplan.files.writing import write_file

KILLED_AT = """
import os, sys, zipfile
from pathlib import Path
from pilotplan.files.starter import save_starter
{step} = lambda *_: os.kill(os.getpid(), 9)
save_starter(Path(sys.argv[1]), "2027-01")
"""


@pytest.mark.parametrize("step", ["os.fsync", "zipfile.ZipFile.write"])
def test_the_next_write_removes_what_a_kill_left(tmp_path, monkeypatch, step):
    target = tmp_path / "airline.xlsx"
    target.write_text("before")
    killed = subprocess.run(
        [sys.executable, "-c", KILLED_AT.format(step=step), target],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        check=False,
    )
    assert killed.returncode == -signal.SIGKILL
    assert target.read_text() == "before"
    assert len(list(tmp_path.iterdir())) == 2
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    save_starter(target, "2027-01")
    assert list(tmp_path.iterdir()) == [target]


def test_a_folder_in_use_and_the_users_own_files_stay(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "notes.tmp").write_text("mine")
    (tmp_path / ".pilotplan-tmp-link").symlink_to(tmp_path / "own")
    with temporary_folder(tmp_path) as folder:
        write_file(tmp_path / "plan.json", "{}")
        assert folder.is_dir()
    assert not folder.exists()
    assert (tmp_path / "own" / "notes.tmp").read_text() == "mine"
