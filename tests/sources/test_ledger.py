import numpy as np
import pytest

from fiab.sources import Entry, LedgerMismatch, check, entries, thesis_table


@pytest.mark.parametrize(
    ("key", "good", "bad"),
    [
        ("saiz.normal.beta", 2.1249, 2.1251),
        ("saiz.normal.beta", 2.1151, np.nan),
        ("saiz.normal.margin", [10, 4.717], [10]),
        ("saiz.lognormal.beta", 2.08737, 1.71),
        ("thesis.ring.gauge_effect", 0.1, 0.51),
        ("thesis.safety.no_lengthwise", [2.50, 4.98], [2.50, 5.00]),
    ],
)
def test_a_value_must_match_its_digits(key, good, bad):
    assert entries()[key].what in repr(check({key: good}))
    with pytest.raises(LedgerMismatch, match=key):
        check({key: bad})


def test_an_unknown_name_gets_suggestions():
    with pytest.raises(ValueError, match=r"nearest are saiz\.normal\.beta"):
        check({"saiz.normal.bet": 2.12})
    with pytest.raises(ValueError, match="'tubes'"):
        thesis_table("tube")


@pytest.mark.parametrize(
    "fields",
    [
        {"tolerance": 0.1},
        {"status": "corrected", "note": "why"},
        {"status": "fine"},
        {"computed": "2"},
    ],
)
def test_an_entry_must_give_its_reasons(fields):
    with pytest.raises(ValueError, match="the.key"):
        Entry("the.key", "01", "what", "where", printed="1", **fields)
