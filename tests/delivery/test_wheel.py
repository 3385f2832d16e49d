"""A wheel in new environments, away from the clone: `make test-wheel`. It needs the network."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.wheel

ROOT = Path(__file__).parents[2]


def run(*command, cwd, status=0):
    # Nothing may come from the environment in which the tests run.
    environment = os.environ | {
        "PATH": os.defpath + os.pathsep + "/usr/local/bin",
        "PYTHONPATH": "",
    }
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr


def test_a_wheel_validates_builds_the_book_and_runs_each_chapter_alone(tmp_path):
    pip = [sys.executable, "-m", "pip"]
    run(*pip, "wheel", "--no-deps", ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("fiab-*.whl")
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    python, fiab = tmp_path / "env/bin/python", tmp_path / "env/bin/fiab"
    install = [python, "-m", "pip", "install", "-c", ROOT / "constraints.txt"]

    run(*install, wheel, cwd=tmp_path)
    assert json.loads(run(fiab, "validate", "--sample", "--json", cwd=tmp_path))["accepted"]
    assert ".[book]" in run(fiab, "book", "my book", cwd=tmp_path, status=2)

    run(*install, f"{wheel}[book]", cwd=tmp_path)
    run(fiab, "book", "my book", "--no-build", cwd=tmp_path)
    edited = tmp_path / "my book/book/01-variability.ipynb"
    edited.write_bytes(edited.read_bytes().replace(b"A laboratory", b"My laboratory"))
    assert "Kept your version" in run(fiab, "book", "my book", cwd=tmp_path)
    site = tmp_path / "my book/_build/html"
    assert b"My laboratory" in (site / "book/01-variability.html").read_bytes()

    downloads = sorted((site / "_sources/book").glob("*.ipynb"))
    assert len(downloads) == len(list((ROOT / "book").glob("*.ipynb")))
    for download in downloads:
        (alone := tmp_path / download.stem).mkdir()
        shutil.copy(download, alone)
        run(tmp_path / "env/bin/jupyter-execute", download.name, cwd=alone)
