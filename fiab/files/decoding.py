"""From the bytes of a text file to its text."""

import codecs
import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # first, since it starts as UTF-16's mark does
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What a Spanish or English Excel writes: on Windows, as "CSV (MS-DOS)", and on an old Mac.
_WESTERN = ("cp1252", "cp850", "mac_roman")
_OTHERS = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_SPANISH = "áéíóúüñÁÉÍÓÚÜÑºª°µ"
_USUAL = _SPANISH + "àèìòùâêîôûãõäëïöçßåøæÀÈÇÄÖÅØ±²³·×–—‘’“”«»€£¿¡…\N{NO-BREAK SPACE}"


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if that had to be guessed."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    # UTF-16 without a mark shows itself: in Latin text, every other byte is zero.
    nulls = data[:1000:2].count(0), data[1:1000:2].count(0)
    if not marked and max(nulls) > 4 * min(nulls) + min(len(data), 1000) / 10:
        marked = "utf-16-be" if nulls[0] > nulls[1] else "utf-16-le"
    known, guess = marked or encoding, None
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"the encoding {encoding!r} is unknown: try cp1252 or utf-8") from None
    except UnicodeDecodeError as error:
        if known or _is_mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            cause = f"line {line} has a byte that is not valid {known or 'utf-8'}"
            raise ValueError(f"{cause}: retype the line, or give the option `encoding`") from None
        guess = _code_page(data)
        text = data.decode(guess, errors="replace")
    if "\0" in text:
        raise ValueError("it is neither text nor an xlsx workbook: save it as CSV or xlsx")
    return text.lstrip("\N{BYTE ORDER MARK}"), guess


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether it is damaged UTF-8, which a code page would garble, and not another encoding."""
    others = re.findall(r"[^\x00-\x7f]", data[:100_000].decode(errors="replace"))
    return others.count("\N{REPLACEMENT CHARACTER}") < len(others) / 3


def _code_page(data: bytes) -> str:
    """Statistics mislead on a few accents, so the usual pages are tried before a detector."""
    sample = b"\n".join(line for line in data[:100_000].splitlines() if not line.isascii())

    def spanish_letters(page: str) -> int:
        runs = re.findall(r"[^\x00-\x7f]+", sample.decode(page, errors="replace"))
        plausible = all(len(run) < 4 and set(run) <= set(_USUAL) for run in runs)
        return sum(letter in _SPANISH for run in runs for letter in run) if plausible else -1

    likeliest = max(_WESTERN, key=spanish_letters)
    if spanish_letters(likeliest) >= 0:
        return likeliest
    from charset_normalizer import from_bytes

    found = from_bytes(sample, cp_isolation=_OTHERS).best()
    return found.encoding if found else _WESTERN[0]
