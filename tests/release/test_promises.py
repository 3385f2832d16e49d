"""What was released keeps working. `tools/record_release.py` made the records beside this file."""

import dataclasses
import importlib
import inspect
import json
import math
import os
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from pytest import approx

import fiab
from fiab.cli.layout import original
from fiab.cli.main import main
from fiab.sources import entries

HERE = Path(__file__).parent
RELEASES = {p.stem: json.loads(p.read_text(encoding="utf-8")) for p in HERE.glob("*.json")}
each_release = pytest.mark.parametrize("release", RELEASES)

# Defaults that have changed, with no change for a caller who leaves them out.
NEW_DEFAULTS = {("fiab:read_specimens", "expanded"): None}


def breaches(path, released):
    module, name = path.split(":")
    owner, *attribute = name.split(".")
    module = importlib.import_module(module)
    if owner not in module.__all__:
        return ["is not exported"]
    thing = getattr(module, owner)
    if attribute:
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        if attribute[0] not in {*dir(thing), *(field.name for field in fields)}:
            return ["is gone"]
        thing = getattr(thing, attribute[0], None)
    if released is None:
        return []
    constants = {"inf": math.inf, "nan": math.nan}
    old = inspect.signature(eval(f"lambda {released[1:-1]}: 0", constants)).parameters
    new, found = inspect.signature(thing).parameters, []
    for position, (name, was) in enumerate(old.items()):
        if name not in new:
            found.append(f"lost {name}")
            continue
        moved = was.kind is not was.KEYWORD_ONLY and list(new).index(name) != position
        if moved or new[name].kind not in (was.kind, was.POSITIONAL_OR_KEYWORD):
            found.append(f"moved {name}")
        expected = NEW_DEFAULTS.get((path, name), was.default)
        is_same = new[name].default == expected or repr(new[name].default) == repr(expected)  # NaN
        if expected not in (was.empty, ...) and not is_same:
            found.append(f"has another default for {name}")
    return found + [f"needs {n}" for n in new if n not in old and new[n].default is new[n].empty]


@each_release
def test_names_and_arguments(release):
    found = {path: breaches(path, was) for path, was in RELEASES[release]["names"].items()}
    assert {path: what for path, what in found.items() if what} == {}


def test_a_breach_would_be_seen():
    assert breaches("fiab:coverage_factor", "(coverage=0.9, gone=1)") == [
        "moved coverage",
        "has another default for coverage",
        "lost gone",
    ]
    assert breaches("fiab:FormResult.gone", None) == ["is gone"]


@each_release
def test_ledger_keys(release):
    assert set(RELEASES[release]["ledger"]) <= set(entries())


@each_release
def test_flags_and_json_fields(release, capsys):
    for command, flags in RELEASES[release]["flags"].items():
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert set(flags) <= set(capsys.readouterr().out.replace(",", " ").split())
    design = ["--capacity", "31.584", "--capacity-uncertainty", "0.36", "--load-cov", "0.013"]
    assert main(["validate", "--sample", "--json", *design]) == 0
    fields = json.loads(capsys.readouterr().out)
    for name, value in RELEASES[release]["json"].items():
        assert fields[name] == approx(fiab.__version__ if name == "version" else value)


def leaves(fields, path=""):
    """Each value of some JSON, by its path."""
    if not isinstance(fields, dict | list):
        return {path: fields}
    parts = fields.items() if isinstance(fields, dict) else enumerate(fields)
    inner = (leaves(value, f"{path}/{name}") for name, value in parts)
    return {path: "nested"} | {name: value for found in inner for name, value in found.items()}


@pytest.mark.parametrize("run", [r for record in RELEASES.values() for r in record.get("runs", [])])
def test_nested_fields_and_exit_statuses(run, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("table.csv").write_text(run["table"], encoding="utf-8")
    assert main(["validate", "table.csv", "--json", *run["flags"]]) == run["status"]
    was, now = leaves(run["json"]), leaves(json.loads(capsys.readouterr().out))
    was["/version"] = fiab.__version__
    assert {path: now.get(path, "is gone") for path in was} == approx(was)


def unpacked(release, folder):
    """As `fiab book` of that release laid it out."""
    with tarfile.open(HERE / f"{release}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def code(chapter):
    cells = nbformat.read(chapter, as_version=4).cells
    return [(c.source, c.metadata.get("tags")) for c in cells if c.cell_type == "code"]


def run(chapter):
    if code(chapter) == code(original() / "book" / chapter.name):
        return  # nbval runs this very code.
    notebook = nbformat.read(chapter, as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": chapter.parent}}).execute(
        env=os.environ | {"MPLBACKEND": "agg"}
    )


@each_release
def test_a_folder_with_an_edited_chapter_is_upgraded_around_it(release, tmp_path, capsys):
    folder = unpacked(release, tmp_path)
    chapters = {path.name for path in folder.glob("book/*.ipynb")}
    assert chapters <= {path.name for path in original().glob("book/*.ipynb")}
    edited = folder / "book/03-indices.ipynb"
    mine = edited.read_bytes().replace(b"## Summary", b"## What to remember for the exam")
    assert mine != edited.read_bytes()
    edited.write_bytes(mine)
    (folder / "book/my-notes.md").write_text("mine")

    assert main(["book", str(folder), "--no-build"]) == 0
    assert capsys.readouterr().out.count("Kept your version") == 1
    assert edited.read_bytes() == mine
    assert (folder / "book/my-notes.md").read_text() == "mine"
    for name in json.loads((folder / ".fiab-book.json").read_bytes())["files"]:
        if folder / name != edited:
            assert (folder / name).read_bytes() == (original() / name).read_bytes()
    run(edited)


@pytest.mark.wheel
def test_every_released_chapter_still_runs(tmp_path):
    versions = {}
    for release in RELEASES:
        chapters = sorted(unpacked(release, tmp_path / release).glob("book/*.ipynb"))
        assert len(chapters) > 15
        versions |= {repr(code(chapter)): chapter for chapter in chapters}
    with ThreadPoolExecutor(min(os.cpu_count(), 4)) as pool:
        # Each checks its own numbers against the ledger. The quick early ones even out the end.
        list(pool.map(run, reversed(versions.values())))
