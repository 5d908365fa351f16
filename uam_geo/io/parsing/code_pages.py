"""Guess the legacy code page of text that is not Unicode.

A table of places may hold only a few letters beyond ASCII, too few for charset-normalizer's statistics. So each usual
page is first scored by how likely its reading is in one language, and that library is left with the other pages.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from math import log

from uam_geo.io.parsing.diagnostics import SourceDiagnostics, quoted

_WESTERN = "éèêàâçôîûùëïœ äöüß áéíóúñü áéíóúãõâêôçà àèéìòù åäöé æøåé áéíóúðæöþ éèàüöäçãáíóúñ"
_CENTRAL = "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíľňóôšťúýž áéíóöőúüű čćđšž ăâîşţ"
_RUSSIAN = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфёіїєъ"
# The alphabets of each page's languages. Of pages that do equally well, the first is taken.
_LATIN = {"cp1252": _WESTERN, "cp1250": _CENTRAL, "cp1254": "çğıöşüİâ", "cp1257": "ąčęėįšųūž āčēģīķļņšūž"}
_LATIN |= {"mac_roman": _WESTERN, "cp850": _WESTERN, "iso8859_2": _CENTRAL, "cp852": _CENTRAL}
# The letters of other scripts, the commonest first.
_SCRIPTS = dict.fromkeys(("cp1251", "koi8_r", "cp866"), _RUSSIAN) | {
    "cp1253": "αοιετνρσκηπςυμλίόάέδγήωχθφύβώξζψ",
    "cp1255": "יוהלמארתבנשעםדקחפסכגטצןזףךץ",
    "cp1256": "اليمونرتبةعدسفهكقأحجطشصىخإثضزذغئءظآ",
    "cp874": "านรอกเงมยัล่วี้ดทิสตะปบคหแพขจไชุืใ์ูโ็ถณึศำซผภธษญ",
}
# The codes of each page's everyday characters: the lowest, the highest, and how many there are.
_WIDE = {
    "gb18030": [(0xB0A1, 0xD7F9, 3755)],
    "cp949": [(0xB0A1, 0xC8FE, 2350)],
    "cp932": [(0x829F, 0x8396, 300), (0x8158, 0x815B, 300), (0x889F, 0x9872, 2965)],
    "cp950": [(0xA440, 0xC67E, 5401)],
    "euc_jp": [(0xA4A1, 0xA5F6, 300), (0xA1B9, 0xA1BC, 300), (0xB0A1, 0xCFD3, 4500)],
}
# Chinese read as Korean gives syllables with rare vowels and endings.
_JAMO_COSTS = dict.fromkeys("\u1161\u1162\u1165\u1166\u1167\u1169\u116e\u1173\u1175", 2.8)
_JAMO_COSTS |= dict.fromkeys("\u11a8\u11ab\u11af\u11b7\u11bc", 1.9)
_SIGNS = "\xa0°º²€£©«»“”、。\xb4\u2013\u2014\u2018\u2019"
_UNSPOKEN = "ăo|ñ[b-df-hj-np-tv-z]|õ(?!e)|(?<![aoc])ûr|[ìò](?=[a-z])"  # Other pages' letters, as cp1252 shows them.
_SIGN_COST, _ODD_COST = 4.0, 9.0
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")


def guessed_page(data: bytes, report: SourceDiagnostics) -> str:
    """Return the code page in which `data` reads best, and note it with a word for the user to check."""
    telling = re.findall(rb"[@-~]{0,20}[\x80-\xff](?:[@-\xff]| [\x80-\xff])*", data[:2_000_000]) or [data[-1000:]]
    sample = b",".join(list(dict.fromkeys(telling))[:300])
    cost, page = min(_readings(sample), key=lambda reading: reading[0], default=(float("inf"), "cp1252"))
    if cost > 0.75 * _ODD_COST * len(re.findall(rb"[\x80-\xff]", sample)) > 150:
        from charset_normalizer import from_bytes

        best = from_bytes(data).best()
        page = best.encoding if best else page
    word = _WORD.search(sample.decode(page, "replace"))
    check = f"if {quoted(word[0] if word else '')} is misspelled, save it as UTF-8"
    report.note("assumed", f"it is not UTF-8, and was read as {page}; {check}")
    return page


def _readings(sample: bytes) -> Iterator[tuple[float, str]]:
    """Yield minus the logarithm of the likelihood of each reading, with its page."""
    for page in (*_LATIN, *_SCRIPTS, *_WIDE):
        try:
            text = sample.decode(page)
        except UnicodeError:
            continue
        costs: list[Callable[[str], float]] = [
            partial(_latin_cost, letters) for letters in _LATIN.get(page, "").split()
        ]
        costs = costs or [partial(_script_cost, _SCRIPTS[page]) if page in _SCRIPTS else partial(_wide_cost, page)]
        words = (part for word in _WORD.findall(text) for part in re.split(f"[{_SIGNS}]", word))
        shape = sum(_shape_cost(word, page) for word in words if not word.isascii())
        shape += 2.5 * len(re.findall("[@-~]", text))  # A wide character may end in such a byte.
        shape += _ODD_COST * len(re.findall(rf"[^\W\d][°º²€£©«“\u2018](?=[a-z\x80-\xff])|{_UNSPOKEN}", text))
        if page in _WIDE and page != "cp949":  # Of these, only Korean has spaces between its words.
            shape += 3.0 * len(re.findall(r"[^\x00-\x7f] [^\x00-\x7f]", text))
        shape += 0.7 * len(re.findall("[\u4e00-\u9fff]", text)) * (page == "euc_jp")  # It is the rarest by far.
        for cost in costs:
            letters = (_SIGN_COST if c in _SIGNS else cost(c) for c in text if not c.isascii())
            yield shape + sum(letters) + 0.3 * [*_LATIN, page].index(page), page


def _shape_cost(word: str, page: str) -> float:
    """Charge for a word with stray capitals, with a run of accents, or in two scripts."""
    if page in _WIDE:
        return 4.0 * len(re.findall(r"[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]", word))
    is_cased = word.islower() or word.isupper() or word.istitle() or word.lower() == word.upper()
    odd = r"(?=[^\x00-\x7f]{3})" if page in _LATIN else r"(?=[A-Za-z][^\x00-\x7f]|[^\x00-\x7f][A-Za-z])"
    return _ODD_COST * (not is_cased) + 5.0 * len(re.findall(odd, word)) + 3.0 * (word.isupper() and page in _SCRIPTS)


def _latin_cost(letters: str, character: str) -> float:
    if character.lower() in letters or character in letters:
        return 2.0 + log(len(letters)) / 3
    return 6.0 if character.isalpha() else _ODD_COST


def _script_cost(letters: str, character: str) -> float:
    return 2.2 + 0.115 * letters.index(character.lower()) if character.lower() in letters else _ODD_COST


def _wide_cost(page: str, character: str) -> float:
    from charset_normalizer.constant import COMMON_CJK_CHARACTERS

    code = character.encode(page, "replace")
    number = int.from_bytes(code, "big")
    is_in_grid = page in {"cp932", "cp950"} or code[-1] > 0xA0
    size = next((size for low, high, size in _WIDE[page] if low <= number <= high and is_in_grid), 0)
    if not size:
        return 6.5 * len(code)
    if page == "cp949":
        return 2.8 + sum(_JAMO_COSTS.get(part, 4.5) for part in unicodedata.normalize("NFD", character)[1:])
    return min(log(size), 6.8) if character in COMMON_CJK_CHARACTERS else log(size) + 0.5 * (size > 2500)
