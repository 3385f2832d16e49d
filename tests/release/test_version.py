"""The changelog and the citation repeat the version of fiab/_version.py."""

import re
from pathlib import Path

import pytest
import yaml

import fiab
from fiab.cli.main import main

ROOT = Path(__file__).parents[2]


def test_the_changelog_and_the_citation_name_this_release():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    newest = re.search(r"(?m)^## (.+)", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"))[1]
    assert citation["version"] == fiab.__version__
    assert newest == f"{fiab.__version__} ({citation['date-released']})"


def test_the_command_gives_the_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert fiab.__version__ in capsys.readouterr().out.split()
