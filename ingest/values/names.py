"""Codes, names and keywords in cells, and whether two spellings are one code."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from enum import StrEnum
from functools import cached_property
from typing import TypeVar

from ingest import limits
from ingest.containers.cells import NO_STORED_VALUE, ScientificNumber, StoredNumber
from ingest.findings import BadValue, quoted
from ingest.spelling import name_key, nearest
from railway import grouped
from railway.messages import mention

Kind = TypeVar("Kind", bound=StrEnum)
# In any language, as a CSV file holds them: #REF!, #WERT!, #¡VALOR!, #N/D.
SPREADSHEET_ERROR = re.compile(r"#(?:[¡¿]?[^\W\da-z][^\sa-z]+[!?]|N/[ABD]|NV|Н/Д|GETTING_DATA|##+)|Err:5\d\d")
RECALCULATE = "Open the workbook, recalculate it (in LibreOffice, Ctrl+Shift+F9) and save it."
EXPONENT = re.compile(r"(?P<first>\d)(?:[.,](?P<rest>\d+))?[eE](?P<power>[+-]\d+)")
STORED_DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d(:\d\d)?([+-]\d\d:\d\d)?")
_MONTH = "(Jan|Feb|Mar|Mrz|Apr|May|Mai|Jun|Jul|Aug|Sep|Oct|Okt|Nov|Dec|Dez)"
# What a CSV file holds for a name such as 1-3 or MAR1 that a spreadsheet has taken for a date.
SHOWN_DATE = re.compile(
    rf"\d\d?(-|\. ?){_MONTH}(-\d\d|-\d{{4}})?|{_MONTH}[- ]\d\d"
    r"|[0-3]?\d([/.])[0-3]?\d\5(19|20)\d\d|[0-3]\d/[0-3]\d/\d\d|(19|20)\d\d-[01]\d-[0-3]\d"
)
# A spreadsheet may show unit 2001 so, but some railways do write 185.001.
WITH_POINTS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
RETYPE = "If a spreadsheet changed it, format the column as text and type it again."
# Names that are kept, though they may be something else: what they look like, and the remedy.
ODD_NAMES = (
    (SHOWN_DATE, "a date", RETYPE),
    (WITH_POINTS, "a number", RETYPE),
    (re.compile(r"(#(?!\d)|//).*"), "a comment", "To leave the row out, delete it."),
    (re.compile(r"[\"“”„〃]|''|ditto", re.IGNORECASE), "a ditto mark", "Write the name in each row."),
    (re.compile(r".*(\ufffd|[ÂÃ][\xa1-\xbf]).*"), "garbled text", "Export the file again as UTF-8."),
)
FULL_WIDTH = {0xFEE0 + ascii_code: ascii_code for ascii_code in range(0x21, 0x7F)}
# Comparing every unknown code with every known one would not be linear in the input.
MOST_COMPARISONS = 200_000


def keywords(kinds: type[Kind], **synonyms: str) -> dict[str, Kind]:
    """Each kind by its own name, and by its synonyms, which have spaces between them."""
    return {word: kind for kind in kinds for word in (kind.value, *synonyms[kind.value].split())}


def read_keyword(text: str, meanings: Mapping[str, Kind], noun: str) -> Kind:
    if (key := name_key(text)) not in meanings:
        near = nearest(key, meanings, 0.6)
        guess = f" Did you mean {meanings[near]}?" if near else ""
        choices = ", ".join(map(str, dict.fromkeys(meanings.values())))
        raise BadValue(f"{quoted(text)} is not {noun}.{guess}", f"Use one of {choices}.")
    return meanings[key]


def refuse_spreadsheet_error(text: str) -> None:
    if text == NO_STORED_VALUE:
        raise BadValue("The cell is a formula with no stored result.", RECALCULATE)
    if SPREADSHEET_ERROR.fullmatch(text):
        raise BadValue(f"The cell holds the spreadsheet error {text}.", "Mend the formula or type the value.")


def read_code(text: str) -> str:
    """The name of a train, station, class or locomotive. `NA` and `0012` stay as they are."""
    if len(text) > limits.CODE_CHARACTERS:
        raise BadValue(f"{quoted(text)} is too long for a name.", f"Keep it to {limits.CODE_CHARACTERS} characters.")
    number = EXPONENT.fullmatch(text)
    if number and _has_every_digit(number):
        return number["first"] + number["rest"]
    if number or isinstance(text, ScientificNumber) or STORED_DATE.fullmatch(text):
        shown = f"{float(text):.2E}" if isinstance(text, ScientificNumber) else text
        message = f"{quoted(shown)} looks like a name that a spreadsheet has turned into a number or a date."
        raise BadValue(message, mention("retype", "Format the column as text and type the name again."))
    if isinstance(text, StoredNumber) and not text[-1].isdecimal():
        raise BadValue(f"The cell holds {text}, which is no name.", "Give the name, or leave it empty.")
    # A spreadsheet shows unit 2001 as 2,001. A point or a plain space, as in 185 001, is the railway's own.
    if re.fullmatch(r"[1-9]\d{0,2}([,\u00a0\u202f]\d{3})+", text):
        return re.sub(r"\D", "", text)
    code = unicodedata.normalize("NFC", " ".join(text.translate(FULL_WIDTH).split()))
    if any(unicodedata.category(char) == "Cc" for char in code):
        raise BadValue(f"{quoted(text)} holds a control character.", "Type the name again.")
    return whole[1] if (whole := re.fullmatch(r"(\d+)\.0+", code)) else code


def _has_every_digit(number: re.Match[str]) -> bool:
    """2.004E+03 can only be 2004, but 4.00E+02 is how a spreadsheet shows the headcode 4E02."""
    rest = number["rest"] or ""
    whole = bool(rest) and number["first"] != "0" and len(rest) == int(number["power"])
    return whole and not (len(rest) == 2 and rest.endswith("0"))


def read_name(text: str) -> str:
    """Free text, without the control characters and no-break spaces that come with pasting."""
    return unicodedata.normalize("NFC", re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "", text).replace("\u00a0", " ")).strip()


def code_key(code: str) -> str:
    return "".join(unicodedata.normalize("NFKC", code).casefold().split())


def _as_number(code: str) -> str | None:
    return code.replace(".", "").lstrip("0") if code.isdecimal() or WITH_POINTS.fullmatch(code) else None


class Codes:
    """The names of one kind. Spellings that differ in case or spaces all lead to the commonest of them."""

    def __init__(self, spellings: Iterable[str]) -> None:
        self._uses = Counter(filter(None, spellings))
        self._by_key: dict[str, str] = {}
        for code in sorted(self._uses, key=lambda code: (-self._uses[code], code)):
            self._by_key.setdefault(code_key(code), code)
        self._guesses: dict[str, str] = {}

    def find(self, code: str) -> str | None:
        return self._by_key.get(code_key(code))

    def spell(self, code: str) -> str:
        """Keeps apart two given names that differ only in case, and passes an unknown name through."""
        return code if code in self._uses else self.find(code) or code

    @cached_property
    def _by_number(self) -> dict[str | None, list[str]]:
        return grouped(self._by_key.values(), _as_number)

    def same_number(self, code: str) -> str | None:
        """The one other name that differs only in what a spreadsheet does to numbers: 12 and 0012, 2.001 and 2001."""
        number = _as_number(code)
        others = [] if number is None else [name for name in self._by_number.get(number, ()) if name != code]
        return others[0] if len(others) == 1 else None

    def guess(self, code: str) -> str:
        """A question that offers the nearest name, or nothing."""
        if code not in self._guesses and len(self._guesses) * len(self._by_key) < MOST_COMPARISONS:
            key = nearest(code_key(code), self._by_key, 0.6)
            self._guesses[code] = f" Did you mean {self._by_key[key]}?" if key else ""
        return self._guesses.get(code, "")
