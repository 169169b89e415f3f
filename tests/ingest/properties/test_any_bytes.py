"""A damaged file gives a week or an `InputError`."""

import csv
import io
import re
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ingest
from ingest.writers.workbook import workbook_bytes
from railway import InputError
from tests.ingest.properties.inputs import PIECES, WEEK, examples, write_week

JUNK = st.one_of(st.binary(max_size=4), st.sampled_from([b"\xff" * 8, b"\0" * 8, *map(str.encode, PIECES)]))
DAMAGE = st.lists(st.tuples(st.integers(0, 10**6), JUNK, st.sampled_from([None, None, 0, 9])), min_size=1, max_size=3)
XML_WORDS = "0 1 -1 2 1.5 1e99 -1e99 nan 4294967296 s e b d str A0 A1 XFD1048576 ZZZZZ9 B3:A1 A1:A4294967295 ² hidden"
XML_VALUES = st.sampled_from(["", "9" * 30, *XML_WORDS.split()])


def damaged(data, damage):
    """With no length given, the junk overwrites and moves nothing."""
    for place, junk, length in damage:
        at = place % (len(data) or 1)
        data = data[:at] + junk + data[at + (len(junk) if length is None else length) :]
    return data


def is_read_or_refused(path):
    try:
        return ingest.read_week(path).first_day
    except InputError as error:
        return error.problems and all(problem.file and problem.remedy for problem in error.problems)


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    return ingest.read_week(write_week(tmp_path_factory.mktemp("week")))


@pytest.fixture(scope="module")
def book(week, tmp_path_factory):
    return tmp_path_factory.mktemp("book") / "week.xlsx", workbook_bytes(week)


@pytest.fixture(scope="module")
def clean(week, tmp_path_factory):
    ingest.write_week(week, folder := tmp_path_factory.mktemp("clean"))
    return folder


@examples(40)
@given(st.sampled_from([*sorted(set(WEEK) - {"settings.csv"}), *["settings.toml"] * 3]), DAMAGE)
def test_a_damaged_text_file(clean, name, damage):
    whole = (clean / name).read_bytes()
    (clean / name).write_bytes(damaged(whole, damage))
    try:
        assert is_read_or_refused(clean)
    finally:
        (clean / name).write_bytes(whole)


@examples(20)
@given(DAMAGE)
def test_a_damaged_workbook(book, damage):
    path, data = book
    path.write_bytes(damaged(data, damage))
    assert is_read_or_refused(path)


@examples(40)
@given(
    st.sampled_from(["workbook.xml", "workbook.xml.rels", "styles.xml", "sharedStrings.xml", *["sheet1.xml"] * 4]),
    st.one_of(DAMAGE, st.lists(st.tuples(st.integers(0, 999), XML_VALUES), min_size=1, max_size=2)),
)
def test_a_sound_archive_of_damaged_parts(book, part, damage):
    path, data = book
    with zipfile.ZipFile(io.BytesIO(data)) as whole, zipfile.ZipFile(path, "w") as archive:
        for name in whole.namelist():
            content = whole.read(name)
            if name.endswith(f"/{part}"):
                merged = b'</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells>'
                content = content.replace(b"</sheetData>", merged)
                content = (damaged if len(damage[0]) == 3 else with_values)(content, damage)
            archive.writestr(name, content)
    assert is_read_or_refused(path)


def with_values(xml, values):
    """Well formed still, but with other values in its attributes and elements."""
    for place, value in values:
        spots = list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<\n]+', xml))
        start, end = spots[place % len(spots)].span()
        xml = xml[:start] + value.encode() + xml[end:]
    return xml


@pytest.fixture(scope="module")
def parquet(week, tmp_path_factory):
    ingest.write_week(week, folder := tmp_path_factory.mktemp("parquet"))
    rows = list(csv.DictReader((folder / "trains.csv").read_text("utf-8").splitlines()))
    (folder / "trains.csv").unlink()
    table = pa.Table.from_pylist(rows)
    kinds = {"departure": pa.timestamp("ns", "UTC"), "km": pa.float32(), "units": pa.int8(), "hp": pa.decimal128(9, 2)}
    table = table.cast(pa.schema([(name, kinds.get(name, pa.string())) for name in table.column_names]))
    pq.write_table(table, folder / "trains.parquet", compression="none")
    assert ingest.read_week(folder) == week
    return folder / "trains.parquet", (folder / "trains.parquet").read_bytes()


@examples(25)
@given(DAMAGE)
def test_a_damaged_parquet_file(parquet, damage):
    path, data = parquet
    path.write_bytes(damaged(data, damage))
    assert is_read_or_refused(path.parent)
