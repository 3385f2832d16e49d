"""The book's chapters run at the same time, and the result is as if they had taken turns."""

import os

import pytest

pytestmark = pytest.mark.skipif(os.cpu_count() < 2, reason="they take turns on one processor")

MEET = """
import pathlib, time
folder = pathlib.Path({folder!r})
(folder / {own!r}).mkdir()
deadline = time.time() + 120
while not (folder / {other!r}).exists() and time.time() < deadline:
    time.sleep(0.05)
print("met" if (folder / {other!r}).exists() else "alone", 1000 + 234)
"""
ONCE = """
import os
if not os.path.exists({mark!r}):
    os.mkdir({mark!r})
    {code}
print(1001 * 5)
"""
SAVE = "open('table.txt', 'w').write(str({}));"
READ = "print(int(open('table.txt').read()) + 1)"


def test_they_run_at_the_same_time_and_once_though_a_worker_dies(new_book, tmp_path):
    book = new_book()
    book.chapter("01-a", ONCE.format(mark=str(tmp_path / "killed"), code=book.KILL_ITS_RUNNER))
    for own, other in [("02-b", "03-c"), ("03-c", "02-b")]:
        book.chapter(own, MEET.format(folder=str(tmp_path), own=own, other=other))
    book.chapter("04-excluded", "1 / 0")
    book.edit("_config.yml", "  timeout: 600", "  exclude_patterns: ['04-*']")
    assert book.build() == {"01-a"}  # A second run of another would fail to make its folder.
    assert "Running 3 chapters" in book.log and "A worker died" in book.log
    assert "5005" in book.html("01-a")
    assert "met 1234" in book.html("02-b")
    assert "met 1234" in book.html("03-c")
    book.build()
    assert "chapters," not in book.log


def test_one_that_needs_another_still_works_and_an_error_is_reported(new_book):
    book = new_book()
    book.chapter("01-a", "import time; time.sleep(2)", SAVE.format(8008))
    book.chapter("02-b", READ)
    book.build()
    book.chapter("01-a", SAVE.format(8118))
    book.build()
    assert "8119" in book.html("02-b")

    book.chapter("01-a", "print(1)")
    book.chapter("02-b", "1 / 0")
    book.build(succeeds=False)
    assert "02-b" in book.log
    assert "ZeroDivisionError" in book.log
