"""What all the sheets of an xlsx workbook share: its index, its styles and its texts."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from ingest import limits

StartHandler = Callable[[str, dict[str, str]], None]
TextHandler = Callable[[str], None]

# Those of the built-in number formats that have an exponent.
SCIENTIFIC_FORMATS = ("11", "48")
TIME_FORMATS = tuple(map(str, (*range(14, 23), 45, 46, 47)))
LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')


def is_on(attributes: Mapping[str, str], name: str, default: str = "0") -> bool:
    return attributes.get(name, default) in ("1", "true")


def _file(archive: zipfile.ZipFile) -> str:
    return Path(archive.filename or "").name


def _tree(archive: zipfile.ZipFile, part: str) -> ElementTree.Element:
    limits.check_bytes(_file(archive), archive.getinfo(part).file_size, 20 * limits.MEGABYTE, "MB of index")
    return ElementTree.fromstring(archive.read(part))


def _stream(archive: zipfile.ZipFile, part: str, start: StartHandler, text: TextHandler | None = None) -> None:
    """Parse the part, if it is there, without holding it in memory."""
    for name in archive.namelist():
        if name.lower() == part:
            parser = expat.ParserCreate()
            parser.StartElementHandler, parser.CharacterDataHandler = start, text
            with archive.open(name) as data:
                parser.ParseFile(data)


class Index:
    """`parts` has each sheet's place in the archive. `uncalculated` says that the writer left the formulas undone.

    LibreOffice saves the results of such a file as they are, and drops that mark.
    """

    def __init__(self, archive: zipfile.ZipFile) -> None:
        targets = {link.get("Id"): link.get("Target", "") for link in _tree(archive, "xl/_rels/workbook.xml.rels")}
        book = _tree(archive, "xl/workbook.xml")
        sheets = book.findall("{*}sheets/{*}sheet")
        self.parts = {
            sheet.attrib["name"]: posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
            for sheet in sheets
            for attribute, link in sheet.attrib.items()
            if attribute.endswith("}id")
        }
        self.hidden = {sheet.attrib["name"] for sheet in sheets if sheet.get("state", "visible") != "visible"}
        self.from_1904 = any(is_on(options.attrib, "date1904") for options in book.findall("{*}workbookPr"))
        self.uncalculated = any(
            is_on(options.attrib, "fullCalcOnLoad") or not is_on(options.attrib, "calcOnSave", "1")
            for options in book.findall("{*}calcPr")
        )
        self.by_libreoffice = any(version.get("appName") == "Calc" for version in book.findall("{*}fileVersion"))


class Styles:
    """The numbers of cell styles, and of conditional ones, as a sheet's attributes spell them."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.struck: set[str] = set()
        self.scientific: set[str] = set()
        self.times: set[str] = set()
        self.striking_conditions: set[str] = set()
        self._section, self._number = "", -1
        self._struck_fonts: set[str] = set()
        self._scientific_formats, self._time_formats = set(SCIENTIFIC_FORMATS), set(TIME_FORMATS)
        # Some workbooks gather tens of megabytes of styles, so they are streamed.
        _stream(archive, "xl/styles.xml", self._start)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("numFmts", "fonts", "cellStyleXfs", "cellXfs", "dxfs", "extLst"):
            self._section, self._number = tag, -1
        self._number += self._section in ("fonts", "dxfs") and f"{tag}s" == self._section
        if (self._section, tag) == ("numFmts", "numFmt"):
            code = LITERAL.sub("", attributes.get("formatCode", "")).lower()
            if re.search(r"[0#?.]e[+-]", code):
                self._scientific_formats.add(attributes.get("numFmtId", ""))
            elif re.search("[ymdhs]", code):
                self._time_formats.add(attributes.get("numFmtId", ""))
        elif (self._section, tag) == ("cellXfs", "xf"):
            self._number += 1
            if attributes.get("fontId") in self._struck_fonts:
                self.struck.add(str(self._number))
            if attributes.get("numFmtId") in self._scientific_formats:
                self.scientific.add(str(self._number))
            if attributes.get("numFmtId") in self._time_formats:
                self.times.add(str(self._number))
        elif tag == "strike" and self._section in ("fonts", "dxfs") and is_on(attributes, "val", "1"):
            (self._struck_fonts if self._section == "fonts" else self.striking_conditions).add(str(self._number))


class SharedTexts:
    """The length of each text that cells refer to by number, and the numbers of those with a part struck out."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.file = _file(archive)
        self.lengths: list[int] = []
        self.struck: set[int] = set()
        self._striking = False
        _stream(archive, "xl/sharedstrings.xml", self._start, self._text)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("si", "r", "strike"):
            self._striking = tag == "strike" and is_on(attributes, "val", "1")
        if tag == "si":
            self.lengths.append(0)
            limits.check_count(self.file, len(self.lengths), limits.SHEET_CELLS, "cells")

    def _text(self, characters: str) -> None:
        if self.lengths:
            self.lengths[-1] += len(characters)
            if self._striking and characters.strip():
                self.struck.add(len(self.lengths) - 1)
