"""What the lock on the prose's numbers accepts, and what it does not."""

import copy
import re
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from book._ext.book_numbers import stale
from book._ext.book_numbers.faults import faults, stored_book
from book._ext.book_numbers.lock import Chapter, verdicts

BOOK = stored_book(Path(__file__).parents[2] / "book")


def code(source="", prints="", removed=False, **metadata):
    outputs = [new_output("stream", text=prints)]
    tags = ["remove-cell"] if removed else []
    return new_code_cell(source, outputs=outputs, metadata={"tags": tags, **metadata})


def judged(*cells, quoted=None, book=None):
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    return verdicts(Chapter(cells, quoted or {}), book or {})


def refused(*cells, **others):
    return [verdict.number.text for verdict in judged(*cells, **others) if not verdict.basis]


# Each has the right result, and then a wrong one.
@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        (r"$4 \times (0.86 + 1.10) = @$", "7.84", "7.85"),
        (r"$\beta = \frac{120 - 110}{\sqrt{3^2 + 4^2}} = \frac{10}{5} = @$", "2.00", "2.01"),
        (r"$\Phi(-2.12) = @$", "0.017", "0.018"),
        (r"$\Phi^{-1}(0.975) = @$", "1.96", "1.97"),
        (r"$\frac14\,\varphi\!\left(2\right) \times 2 = @$", "0.0270", "0.0271"),
        (r"$e = 30.13 - 30.365 + 0.005 = -@$", "0.23", "0.24"),
        (r"$-2^2 + e^{-1/2} = -@$", "3.393", "4.607"),
        (r"$\ln 0.05/\ln 0.5 = @$", "4.32", "4.33"),
        (r"$\frac12 \arctan(110/230) = @°$", "12.8", "12.7"),
        (r"$\cos 60^\circ = @$", "0.50", "0.51"),
        (r"$20/620 = @$ %", "3.2", "3.3"),
        (r"$1/(1 + 2^{12}) = @$", r"2.4 \times 10^{-4}", r"2.4 \times 10^{-7}"),
        (r"$4 \times 21\,190/\pi = @\ \text{N}$", r"26\,980", r"25\,980"),
        ("$$\n\\begin{aligned}\nx &= 1.5 \\times 3 \\\\\n&= @ .\n\\end{aligned}\n$$", "4.5", "4.6"),
        (r"$@ = 0.35 \times 0.8$", "0.28", "0.29"),
        ("So 1/0.83 = @.", "1.205", "1.206"),
    ],
)
def test_a_sum_is_worked_from_the_numbers_shown(text, right, wrong):
    units = code("30.365, 0.005")  # Their last digits do not show in the result.
    assert refused(text.replace("@", right), units) == []
    assert refused(text.replace("@", wrong), units) != []


@given(st.integers(100, 999), st.integers(100, 999), st.sampled_from([-9, -3, -1, 1, 2, 50]))
def test_any_product_holds_and_no_other_does(a, b, error):
    text = rf"${a / 100:.2f} \times {b / 100:.2f} = {{:.4f}}$"
    assert refused(text.format(a * b / 1e4)) == []
    assert refused(text.format((a * b + error) / 1e4)) != []


def test_a_wrong_sum_is_wrong_even_if_the_code_has_its_numbers():
    (*_, last) = judged(r"$1.266 \times 1.11 = 1.40$", code(prints="1.266 1.11 1.40"))
    assert last.complaint == "the other side is 1.40526"


def test_a_sum_does_not_vouch_for_a_digit_that_it_cannot_feel():
    assert refused("$114.54/70 = 1.6$") == ["114.54"]


@pytest.mark.parametrize(
    ("output", "right", "wrong"),
    [
        ("2.6997", "2.70", "2.69"),
        ("2.70", "2.7", "2.704"),
        ("3.471e-03", r"$3.5 \times 10^{-3}$", r"$3.5 \times 10^{-4}$"),
        ("0.003471", "3.5 × 10⁻³", "3.5 × 10³"),
        ("1.0e-06", "$10^{-6}$", "$10^{-5}$"),
        ("0.827", "83 %", "84 %"),
        ("82.7%", "0.83", "82.7"),
        ("2% 0.03", "2 to 3 %", "4 to 3 %"),
        ("13822", "one in 14 000", "one in 13 000"),
        ("1649", "1649 mm²", "1659 mm²"),
        ("-0.351", "$a = -0.351$", "$a = 0.351$"),
        ("0.351", r"$\Phi(-0.351)$", "it is −0.351"),
        ("0.242", "below 0.25", "below 0.24 and above 0.25"),
    ],
)
def test_a_number_is_an_output_at_its_own_precision(output, right, wrong):
    assert refused(right, code(prints=output)) == []
    assert refused(wrong, code(prints=output)) != []


def test_names_and_conventions_are_not_results():
    text = (
        "Section 3.7, exercises 17.3 and 17.4, table 4-6, eq. 2-47, EN 1990 and S355 steel, "
        "[chapter 12](12-records.ipynb) {cite:p}`saiz2010` in 1974: 95 % in 50 years, $x_{25}$."
    )
    assert refused(text) == []
    assert refused("In chapter 3, 2.70 and, for example 1.75") == ["2.70", "1.75"]


def test_a_cell_of_steps_serves_one_passage_and_must_print_a_short_number():
    steps = code("cov = 0.15", prints="2.70 0.25 0.347", removed=True)
    assert refused("## One\n2.70\n## Two\n2.70, 0.25, 0.15, 0.35", steps) == [
        "2.70",
        "0.15",
        "0.35",
    ]


@given(
    st.lists(
        st.sampled_from(
            [*"0 1.5 10^{999} 1e999 $ $$ = / ^ ( ) { } - % e \\frac \\sqrt \\ln".split(), " ", "\n"]  # noqa: SIM905
        ),
        max_size=25,
    ).map("".join)
)
@settings(max_examples=500)
def test_no_text_stops_a_build(text):
    found = judged(f"${text}$ {text}", code(text, prints=text))
    assert len(stale(found, [])) <= len(found)


def test_the_code_must_be_near():
    cells = "## One", code(prints="2.70"), "It is 2.70.\n\n## Two\n\nIt is 2.70."
    assert [v.section for v in judged(*cells) if not v.basis] == ["Two"]
    assert refused(*cells, code(prints="2.70", removed=True)) == []
    far = code(prints="0.42 0.423"), "Text.", code(), "It is 0.4, 0.42 or 0.423."
    assert refused(*far) == ["0.4", "0.42"]


def test_data_count_where_their_names_are_used_and_a_drawing_does_not():
    data, figure = code("cov = 0.15"), {"mystnb": {"figure": {"caption": "At 0.15 and 0.35."}}}
    assert refused(data, "## Two\n\n0.15", code("print(cov)")) == []
    assert refused(data, "## Two\n\n0.15", code("print('0.15')")) == ["0.15"]
    assert refused(data, code("%time\nax.text(0.35, 1, f(cov))", **figure)) == ["0.35"]


def test_a_glued_value_may_be_typed_again_in_its_section():
    assert refused("{glue:text}`b`, or 2.7.\n## Two\n2.70", quoted={"b": "2.70"}) == ["2.70"]


@pytest.mark.parametrize(
    ("origin", "basis", "wrong_is_refused"),
    [("EN 1990", "fact", False), ("saiz.normal.beta", "cited", True), ("chapter 2", "cited", True)],
)
def test_a_mark_is_checked_if_it_can_be(origin, basis, wrong_is_refused):
    book = {2: Chapter([code(prints="2.120")], {})}
    text = f"<!-- from {origin}: 2.12 -->\n\nIt is 2.12."
    assert [verdict.basis for verdict in judged(text, book=book)] == [basis]
    assert refused(text.replace("is 2.12", "is 2.15"), book=book) == ["2.15"]
    assert bool(refused(text.replace("2.12", "2.15"), book=book)) == wrong_is_refused


def test_a_mistyped_key_is_no_fact():
    assert refused("<!-- from saiz.normal.bta: 2.12 -->\n\nIt is 2.12.") == ["2.12"]


def test_a_failure_has_the_section_the_sentence_and_the_nearest_values():
    (verdict,) = judged("## Bars\n\nOne. So β is 9.99. Two.", code(prints="2.12 0.017 8.5 120"))
    assert str(verdict) == (
        '"Bars": 9.99 (the nearest values are 8.5, 2.12, 0.017) in: So β is 9.99.'
    )


def test_a_true_sum_of_the_old_data_is_stale():
    text = "The factor is $114/70 = 1.63$. A year has $365/7 = 52.1$ weeks."
    published = judged(text, code("R, S = 114, 70", prints="1.63"))
    assert stale(published, published) == []
    assert stale(judged(text, code("R, S = 114, 60", prints="1.90")), published) == [
        'stale 70, 1.63 in "": The factor is $114/70 = 1.63$.'
    ]


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        (["0.25 and 0.25", code(prints="0.25 0.20", removed=True)], "give 0.20, which the text"),
        (["<!-- from EN 1990: 3.8, 4.7 -->\n\n3.8 and 3.8"], "no longer has the 4.7"),
        (["See sections 2.1 and 2.19."], "no section 2.19"),
        (["{glue:text}`a` {glue:text}`b`", code("quote(b=x, a=y)")], "stored outputs have"),
        (["{glue:text}`b` {glue:text}`a`", code("quote(a=x, b=y)")], "text first shows"),
    ],
)
def test_what_only_the_tests_refuse(cells, fault):
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    quoted = {"a": "1", "b": "2"} if "glue" in cells[0].source else {}
    assert fault in next(faults(Chapter(cells, quoted), BOOK))


def test_few_decimals_are_unchecked_facts():
    found = [verdict for chapter in BOOK.values() for verdict in verdicts(chapter, BOOK)]
    bases = Counter(verdict.basis for verdict in found if not verdict.number.is_whole)
    assert 0 < bases["fact"] < 0.05 * bases.total()


@pytest.mark.parametrize("number", BOOK)
def test_other_outputs_would_fail(number):
    def moved(text):
        return re.sub(r"\d+\.\d+", lambda m: f"{1.07 * float(m[0]):.4f}", "".join(text))

    chapter = copy.deepcopy(BOOK[number])
    for output in (output for cell in chapter.cells for output in cell.get("outputs", [])):
        holder, key = (output, "text") if "text" in output else (output["data"], "text/plain")
        holder[key] = moved(holder.get(key, ""))
    assert [verdict for verdict in verdicts(chapter, BOOK) if not verdict.basis]
