"""Bytes to text, for every text file that is read."""

import codecs
import os
import re
import unicodedata

from uam_geo.io.parsing import limits
from uam_geo.io.parsing.code_pages import guessed_page
from uam_geo.io.parsing.diagnostics import SourceDiagnostics

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")
_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ud800-\udfff]"
)
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")


def read_text(path: str | os.PathLike[str]) -> str:
    """Return the text of a local file, and warn if its code page had to be guessed."""
    file = limits.local_file(path, limits.MAX_TABLE_BYTES)
    report = SourceDiagnostics(file.name)
    text = decode(file.read_bytes(), report)
    report.warn()
    return text


def decode(data: bytes, report: SourceDiagnostics, declared: str | None = None) -> str:
    """Return a file's text with plain line ends. A code page that had to be guessed is noted in `report`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked:
        text = _decoded(data, marked)
        if text is None:
            raise report.error(f"it begins as {marked.upper()} but does not go on so; save it again as UTF-8")
    elif len(_BINARY.findall(data.rstrip(b"\x00")[:4096])) > 8:
        raise report.error("it is not a text file; save it again as UTF-8 text")
    else:
        text = _decoded(data, "utf-8")
        if text is None:
            text = (declared and _decoded(data, declared)) or _guess(data, report)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a").replace("\x00", "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def tidy(text: str) -> str:
    """Return text without the differences that cannot be seen: stray spaces, invisible marks, composed accents."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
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


def _guess(data: bytes, report: SourceDiagnostics) -> str:
    escaped = data.decode("utf-8", "surrogateescape")
    strays = _ESCAPED_BYTE.findall(escaped)
    in_a_run = re.search("[^\x00-\x7f][\udc80-\udcff][^\x00-\x7f]|[\udc80-\udcff][^\x00-\x7f]{2}", escaped)
    if len(re.findall(r"[^\x00-\x7f]", escaped)) >= 2 * len(strays) and not in_a_run:
        mended = _ESCAPED_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), escaped)
        line = escaped.count("\n", 0, escaped.index(strays[0])) + 1
        report.note("assumed", f"it is UTF-8 but for some bytes, first in line {line}, which were read as cp1252")
        return mended
    return data.decode(guessed_page(data, report), "replace")
