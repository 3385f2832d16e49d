"""What a build leaves to the next, if it is killed, fails or warns."""

GLUE = "from myst_nb import glue; glue('n', 1001 * 7, display=False); print(1001 * 7)"
QUOTING = "{glue:text}`a.ipynb::n:d`"


def test_only_whole_runs_are_kept_and_failures_and_warnings_come_back(new_book):
    book = new_book()
    book.chapter("a", GLUE)
    book.chapter("b", ("1 / 0", "raises-exception"), "print(1001 * 8)", prose=QUOTING)
    book.chapter("c", book.KILL_ITS_RUNNER)
    book.build(succeeds=False)
    runs = book.root.glob("_build/.runs/*")
    (half_written,) = (path for path in runs if b'"8008' in path.read_bytes())
    half_written.write_bytes(half_written.read_bytes()[:200])
    book.chapter("c", "print(1)")
    assert book.build() == {"b", "c"}
    assert "7007" in book.html("a")

    book.pages.remove("c")
    book.chapter("b", "1 / 0", "print(1001 * 8)", prose=QUOTING)
    for _ in range(2):
        assert book.build(succeeds=False) == {"b"}

    book.chapter("a", "print('nothing to quote')")
    book.chapter("b", "1", prose=QUOTING + " {nonsense}`role`")
    for ran in ({"a", "b"}, set()):
        assert book.build(succeeds=False) == ran
        assert "'n' not found" in book.log and "nonsense" in book.log
