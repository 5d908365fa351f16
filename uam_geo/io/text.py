"""Bytes to text, for every text file that is read."""

import codecs
import re
import unicodedata

from uam_geo.io.report import Report, quoted

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_PAGES = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950")
_ACCENTED_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_SIGNS = "\xa0°º\N{ACUTE ACCENT}\N{EN DASH}\N{EM DASH}\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}“”€"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\xad"))


def decode(data: bytes, report: Report, declared: str | None = None) -> str:
    """Return a file's text with plain line ends. A code page that had to be guessed is noted in `report`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked:
        text = _decoded(data, marked)
        if text is None:
            raise report.error(f"it begins as {marked.upper()} but does not go on so; save it again as UTF-8")
    else:
        text = _decoded(data, "utf-8")
        if text is None:
            text = (declared and _decoded(data, declared)) or _guess(data, report)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise report.error("it is not a text file; save it again as UTF-8 text")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def tidy(text: str) -> str:
    """Return text without the differences that cannot be seen: stray spaces, invisible marks, composed accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except (UnicodeError, LookupError):
        return None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess(data: bytes, report: Report) -> str:
    if b"\x00" in data:
        raise report.error("it is not a text file; save it again as UTF-8 text")
    # Statistical detection is unreliable on a few accented names, so it is left with the other scripts.
    readings = {page: text for page in _LATIN_PAGES if (text := _decoded(data, page))}
    oddness = {page: _oddness(text) for page, text in readings.items()}
    page = min(oddness, key=oddness.__getitem__)
    text = readings[page]
    if oddness[page] > 0.3:
        from charset_normalizer import from_bytes

        if best := from_bytes(data, cp_isolation=list(_OTHER_PAGES)).best():
            page, text = best.encoding, str(best)
    sample = _ACCENTED_WORD.search(text)
    report.note(
        "assumed",
        f"it is not UTF-8, and was read as {page}; if {quoted(sample[0] if sample else '')} is misspelled, "
        "save it as UTF-8",
    )
    return text


def _oddness(text: str) -> float:
    """Return the share of the words with non-ASCII characters that no language in Latin script would write."""
    words = _ACCENTED_WORD.findall(text[:200_000])
    return sum(not _is_plausible(word) for word in words) / max(len(words), 1)


def _is_plausible(word: str) -> bool:
    for part in re.split(f"[{_SIGNS}]", word):
        well_cased = part.islower() or part.isupper() or part.istitle()
        if part and not (part.isalpha() and well_cased and not re.search(r"[^\x00-\x7f]{4}", part)):
            return False
    return not re.search(r"[A-Za-z][°“\N{LEFT SINGLE QUOTATION MARK}€][a-z]", word)
