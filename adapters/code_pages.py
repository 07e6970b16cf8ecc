"""Which of Windows' code pages a text is in, where nothing states it.

An export has few words that are not ASCII, often one sample's name, and general detectors need more than that. Each
code page is scored by how surprising its reading of those words is, in bits, and the least surprising wins.
"""

import math
import re
from collections.abc import Callable
from functools import partial
from itertools import islice

_WORD = re.compile(rb"[\x40-\x7e]?[\x80-\xff][\x40-\xff]*")  # an ASCII letter can be the second byte of a character
_MOST_WORDS, _LONGEST = 300, 400
_ASCII, _RARE, _IMPOSSIBLE = 5.0, 18.0, 40.0

_SIGNS = "µ°ºª±²³×–—‘’“”„«»€®™‰·…§\xa0"
_RUSSIAN = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъёіїєґў"  # commonest first, then Ukrainian and Belarusian letters
_LABORATORY_HAN = (
    "上下午前後后年月日時时間间分秒標标準准樣样品對对照供試试料液溶空白名稱称號号濃浓度質质量含水酸醇甲乙素"
    "檢检測测定器峰面積积高保留信強强值進进批次雜杂內内加回收一二三中低血清尿片提取化合物控"
)


def _is_latin(character: str) -> bool:
    return character.isascii() and character.isalpha()


def _western(before: str, character: str, after: str) -> float:
    if character in _SIGNS:
        return (3.0 if character in "µ°º" else 6.0) + 5 * (not before.isascii() and before != "\xa0")
    if not character.isalpha():
        return 12.0 + 5 * (not before.isascii())
    capital_in_word = 6 * (before.islower() and character.isupper())
    if _is_latin(before) or _is_latin(after):
        return 5.0 + capital_in_word
    return (6.0 if character in "àéèåÀØø" and (before + after).isascii() else 11.0) + capital_in_word


def _cyrillic(before: str, character: str, after: str) -> float:
    if character.lower() not in _RUSSIAN:
        return 5.0 if character == "№" else _western(before, character, after) + 3 * character.isalpha()
    bits = 3 + _RUSSIAN.index(character.lower()) / 6 + 8 * (_is_latin(before) or _is_latin(after))
    if before.lower() in _RUSSIAN:
        vowels = (before.lower() in "аеиоуыэюяі") + (character.lower() in "аеиоуыэюяі")
        bits += (0.8, -0.8, 1.5)[vowels]  # vowels and consonants tend to take turns
    if character.isupper():
        return bits + (10 if before.islower() else 1.5)
    return bits + 5 * (before.isupper() and after.isupper())


def _east_asian(code_page: str, common: range, before: str, character: str, after: str) -> float:
    """Each national standard puts its few thousand common characters in one range of codes."""
    if "\uff61" <= character <= "\uff9f":  # half-width katakana, of one byte each
        return (3.0 if character in "ﾝﾞﾟ" else 7.0) + 5 * (_is_latin(before) or _is_latin(after))
    if "\u3041" <= character <= "\u30ff":
        return 7.0 if code_page == "cp932" else _RARE
    in_latin_word = 4 * (_is_latin(before) or _is_latin(after)) + 3 * (after.isascii() and after.islower())
    if character in "μ℃（）：，、。％－～±×°　①②③αβγ":
        return 8.0
    if character in _LABORATORY_HAN:
        return 7.0 + in_latin_word
    code = int.from_bytes(character.encode(code_page, errors="replace"))
    if code in common and (code_page != "gbk" or code & 0xFF > 0xA0):
        return math.log2(4000) + in_latin_word
    return _IMPOSSIBLE if "\ue000" <= character <= "\uf8ff" else _RARE + in_latin_word


# Each code page's surprise at a character, and the bits by which it must beat Windows-1252.
_CODE_PAGES: dict[str, tuple[Callable[[str, str, str], float], float]] = {
    "cp1252": (_western, 0),
    "gbk": (partial(_east_asian, "gbk", range(0xB0A1, 0xD7FA)), 0),
    "cp950": (partial(_east_asian, "cp950", range(0xA440, 0xC67F)), 4),
    "cp932": (partial(_east_asian, "cp932", range(0x889F, 0x9873)), 3),
    "cp1251": (_cyrillic, 5),
}


def likeliest_code_page(data: bytes) -> str:
    """Windows-1252, GBK, Big5, Shift-JIS or Windows-1251, by Python's name for it."""
    found = islice(_WORD.finditer(data), 100 * _MOST_WORDS)
    words = list(dict.fromkeys(word[0][:_LONGEST] for word in found))[:_MOST_WORDS]

    def bits(code_page: str) -> float:
        surprise, total = _CODE_PAGES[code_page]
        text = f" {b' '.join(words).decode(code_page, errors='replace')} "
        for before, character, after in zip(text, text[1:], text[2:], strict=False):
            if character.isascii():
                total += _ASCII if character.isalpha() else _ASCII / 2
            else:
                total += _IMPOSSIBLE if character == "\ufffd" else surprise(before, character, after)
        return total

    return min(_CODE_PAGES, key=bits)
