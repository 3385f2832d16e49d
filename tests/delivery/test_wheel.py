"""A wheel in a new environment, away from the clone: `make test-wheel`, after `make book`."""

import html
import io
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

pytestmark = pytest.mark.wheel

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(path.name for path in ROOT.glob("book/*.ipynb"))
PROGRAMS = Path(sys.executable).parent
EDITED = "03-indices.ipynb"


def run(*command, cwd, status=0):
    # Nothing may come from the environment in which the tests run.
    path = [folder for folder in os.get_exec_path() if Path(folder) != PROGRAMS]
    settings = {"PATH": os.pathsep.join(path), "PYTHONPATH": "", "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | settings, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr


def contents(folder):
    files = [folder / "_config.yml", folder / "_toc.yml", *folder.glob("book/**/*.*")]
    names = (path.relative_to(folder) for path in files if path.is_file())
    shipped = (
        name for name in names if not any(p.startswith((".", "__pycache__")) for p in name.parts)
    )
    return {name: (folder / name).read_bytes() for name in shipped}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The programs of an environment with the wheel, and what the command said before its extra."""
    assert (ROOT / "_build/html/index.html").exists(), "build the site first: make book"
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, cwd=folder)
    (wheel,) = folder.glob("fiab-*.whl")
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    programs = folder / "env" / PROGRAMS.name  # Scripts, on Windows
    install = [programs / "python", "-m", "pip", "install", "-c", ROOT / "constraints.txt"]

    run(*install, wheel, cwd=folder)
    bare = {
        "validate": run(programs / "fiab", "validate", "--sample", "--json", cwd=folder),
        "book": run(programs / "fiab", "book", "my book", cwd=folder, status=2),
    }
    run(*install, f"{wheel}[book]", cwd=folder)
    return programs, bare


def test_without_its_extra_it_validates_and_says_what_the_book_needs(installed):
    _, bare = installed
    assert json.loads(bare["validate"])["accepted"]
    assert ".[book]" in bare["book"]


def test_it_lays_the_book_out_and_builds_it_with_another_load(installed, tmp_path):
    fiab, book = installed[0] / "fiab", tmp_path / "my book"
    run(fiab, "book", book.name, "--no-build", cwd=tmp_path)
    assert contents(book) == contents(ROOT)

    edited = book / "book" / EDITED
    assert edited.read_bytes().count(b"Normal(70, 15)") == 1
    edited.write_bytes(edited.read_bytes().replace(b"Normal(70, 15)", b"Normal(60, 15)"))
    # The next test runs every chapter on the wheel. Here the others keep their stored outputs.
    others = [name for name in CHAPTERS if name != EDITED] + ["homework-*"]
    settings, exclusion = book / "_config.yml", f"\nexecute:\n  exclude_patterns: {others}"
    settings.write_bytes(settings.read_bytes().replace(b"\nexecute:", exclusion.encode()))

    log = run(fiab, "book", book.name, cwd=tmp_path)
    assert f"Kept your version of book/{EDITED}" in log
    assert log.count("Executing notebook") == 1
    warnings = [line for line in log.splitlines() if "WARNING:" in line]
    stale = "\n".join(line for line in warnings if EDITED in line and "WARNING: stale" in line)
    assert "That is far from 2.70." in stale and r"\frac{114.54 - 70}" in stale
    assert "Cholesky" not in stale  # The column has its own data.
    (other,) = [line for line in warnings if line not in stale]
    assert "These results are not the source's" in other
    site = book / "_build/html"
    assert b"3.306" in (site / "book/03-indices.html").read_bytes()  # 54.54/√(6.87² + 15²)
    assert sorted(path.name for path in site.glob("_sources/book/*.ipynb")) == CHAPTERS


def published(name, content):
    """The text of a file, or of each file in it if it is an archive."""
    if name.endswith((".zip", ".whl")):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.namelist():
                yield from published(member, archive.read(member))
    elif name.endswith(".ipynb"):
        yield name, "\n".join("".join(cell["source"]) for cell in json.loads(content)["cells"])
    elif name.endswith(".html"):
        yield name, html.unescape(re.sub(r"<(?!!--)[^>]*>", "", content.decode()))
    elif not name.endswith(".png"):
        yield name, content.decode(errors="replace")


def phrases(text):
    words = re.findall(r"[a-z_]+", text.lower())
    return {" ".join(words[i : i + 8]) for i in range(len(words) - 7)}


def secrets_and_the_rest():
    """The text and code of the book's solutions, answers and key, and of all else in the book."""
    secret = r"(?s)\{solution-start\}.*?\{solution-end\}|:class: dropdown\n\n.*?:::|## The marker.*"
    paths = [*ROOT.glob("book/**/[0-9h]*.ipynb"), *ROOT.glob("book/reference/*.md")]
    paths += [*ROOT.glob("fiab/**/*.py"), *ROOT.glob("fiab/sources/printed/02-*")]  # exercise 2.3
    texts = [text for path in paths for _, text in published(path.name, path.read_bytes())]
    secrets = "\n".join(part for text in texts for part in re.findall(secret, text))
    return secrets, "\n".join(re.sub(secret, "", text) for text in texts)


def test_a_class_edition_has_no_solution_and_its_zip_runs(installed, tmp_path):
    options = ["--chapters", "3,8,16", "--without-solutions"]
    log = run(installed[0] / "fiab", "book", "course", *options, cwd=tmp_path)
    assert "WARNING" not in log
    assert "Chapter 16 needs chapters 1, 2, 4, 5 and 7" in log
    assert contents(tmp_path / "course") == contents(ROOT)

    site = tmp_path / "course/_build/html"
    secrets, rest = secrets_and_the_rest()
    telltales = phrases(secrets) - phrases(rest)
    full = dict(published("03.html", (ROOT / "_build/html/book/03-indices.html").read_bytes()))
    assert len(phrases(full["03.html"]) & telltales) > 500  # The search does find a solution.
    files = [path for path in site.rglob("*.*") if path.is_file() and "_static" not in path.parts]
    texts = [text for path in files for text in published(path.name, path.read_bytes())]
    found = {name: phrases(text) & telltales for name, text in texts}
    assert {name: leaks for name, leaks in found.items() if leaks} == {}
    everything = "\n".join(text for _, text in texts)
    # A name in a solution's code, an answer that the errata have too, and a solution's figure
    assert re.findall(r"g_curved|G_curved|chiachio\.ex2|fig-parabola\b(?!-)", everything) == []
    assert not (site / "figures/08-parabola.png").exists()

    def numbered(site, chapter):
        page = (site / f"book/{chapter}.html").read_text(encoding="utf-8")
        return set(re.findall(r'(?:number|eqno)">[^<]*</?[^>]*>[^<]{0,20}', page))

    for chapter in ("03-indices", "08-exercises", "16-loads"):
        ours = {text for text in numbered(site, chapter) if re.search(r"\d\.\d", text)}
        assert len(ours) > 15 and ours <= numbered(ROOT / "_build/html", chapter)
    for path in site.glob("book/**/*.html"):
        for link in re.findall(r'href="([^":#?]+)', path.read_text(encoding="utf-8")):
            assert link in ("https", "http") or (path.parent / link).exists(), (path, link)

    zipfile.ZipFile(site / "course.zip").extractall(student := tmp_path / "student")
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    programs = tmp_path / "env" / PROGRAMS.name
    run(programs / "python", "-m", "pip", "install", "-r", "requirements.txt", cwd=student)
    assert run(programs / "jupyter-lab", "--version", cwd=student)[0].isdigit()
    for name in ("03-indices.ipynb", "08-exercises.ipynb", "homework/homework-1.ipynb"):
        run(programs / "jupyter-execute", name, cwd=student)


def test_each_download_runs_alone(installed, tmp_path):
    def run_alone(name):
        (alone := tmp_path / Path(name).stem).mkdir()
        shutil.copy(ROOT / "_build/html/_sources/book" / name, alone)
        run(installed[0] / "jupyter-execute", name, cwd=alone)

    with ThreadPoolExecutor(min(os.cpu_count(), 4)) as pool:
        list(pool.map(run_alone, reversed(CHAPTERS)))  # The quick early ones even out the end.
