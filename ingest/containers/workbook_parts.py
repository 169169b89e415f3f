"""What all the sheets of an xlsx workbook share: its index, its styles and its texts."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from ingest import limits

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


def _named(archive: zipfile.ZipFile, part: str) -> list[str]:
    return [name for name in archive.namelist() if name.lower() == part]


@dataclass(frozen=True)
class Index:
    """`parts` has each sheet's place in the archive. `uncalculated` says that the writer left the formulas undone.

    LibreOffice saves the results of such a file as they are, and drops that mark.
    """

    parts: dict[str, str]
    hidden: frozenset[str]
    from_1904: bool
    uncalculated: bool
    by_libreoffice: bool


def read_index(archive: zipfile.ZipFile) -> Index:
    targets = {link.get("Id"): link.get("Target", "") for link in _tree(archive, "xl/_rels/workbook.xml.rels")}
    book = _tree(archive, "xl/workbook.xml")
    sheets = book.findall("{*}sheets/{*}sheet")
    return Index(
        parts={
            sheet.attrib["name"]: posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
            for sheet in sheets
            for attribute, link in sheet.attrib.items()
            if attribute.endswith("}id")
        },
        hidden=frozenset(sheet.attrib["name"] for sheet in sheets if sheet.get("state", "visible") != "visible"),
        from_1904=any(is_on(options.attrib, "date1904") for options in book.findall("{*}workbookPr")),
        uncalculated=any(
            is_on(options.attrib, "fullCalcOnLoad") or not is_on(options.attrib, "calcOnSave", "1")
            for options in book.findall("{*}calcPr")
        ),
        by_libreoffice=any(version.get("appName") == "Calc" for version in book.findall("{*}fileVersion")),
    )


@dataclass
class Styles:
    """The numbers of cell styles, and of conditional ones, as a sheet's attributes spell them."""

    struck: set[str] = field(default_factory=set)
    scientific: set[str] = field(default_factory=set)
    times: set[str] = field(default_factory=set)
    striking_conditions: set[str] = field(default_factory=set)


def read_styles(archive: zipfile.ZipFile) -> Styles:
    styles = Styles()
    for part in _named(archive, "xl/styles.xml"):
        # Some workbooks gather tens of megabytes of styles, so they are streamed.
        with archive.open(part) as data:
            _StyleReader(styles).parser.ParseFile(data)
    return styles


class _StyleReader:
    def __init__(self, styles: Styles) -> None:
        self.styles, self.section, self.number = styles, "", -1
        self.struck_fonts: set[str] = set()
        self.scientific_formats, self.time_formats = set(SCIENTIFIC_FORMATS), set(TIME_FORMATS)
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("numFmts", "fonts", "cellStyleXfs", "cellXfs", "dxfs", "extLst"):
            self.section, self.number = tag, -1
        self.number += self.section in ("fonts", "dxfs") and f"{tag}s" == self.section
        if (self.section, tag) == ("numFmts", "numFmt"):
            code = LITERAL.sub("", attributes.get("formatCode", "")).lower()
            if re.search(r"[0#?.]e[+-]", code):
                self.scientific_formats.add(attributes.get("numFmtId", ""))
            elif re.search("[ymdhs]", code):
                self.time_formats.add(attributes.get("numFmtId", ""))
        elif (self.section, tag) == ("cellXfs", "xf"):
            self.number += 1
            if attributes.get("fontId") in self.struck_fonts:
                self.styles.struck.add(str(self.number))
            if attributes.get("numFmtId") in self.scientific_formats:
                self.styles.scientific.add(str(self.number))
            if attributes.get("numFmtId") in self.time_formats:
                self.styles.times.add(str(self.number))
        elif tag == "strike" and self.section in ("fonts", "dxfs") and is_on(attributes, "val", "1"):
            (self.struck_fonts if self.section == "fonts" else self.styles.striking_conditions).add(str(self.number))


class SharedTexts:
    """The length of each text that cells refer to by number, and the numbers of those with a part struck out."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.file = _file(archive)
        self.lengths: list[int] = []
        self.struck: set[int] = set()
        self._striking = False
        for part in _named(archive, "xl/sharedstrings.xml"):
            parser = expat.ParserCreate()
            parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
            with archive.open(part) as data:
                parser.ParseFile(data)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("si", "r", "strike"):
            self._striking = tag == "strike" and is_on(attributes, "val", "1")
        if tag == "si":
            self.lengths.append(0)
            if len(self.lengths) > limits.SHEET_CELLS:
                raise limits.too_large(self.file, limits.SHEET_CELLS, "cells")

    def _text(self, characters: str) -> None:
        if self.lengths:
            self.lengths[-1] += len(characters)
            if self._striking and characters.strip():
                self.struck.add(len(self.lengths) - 1)
