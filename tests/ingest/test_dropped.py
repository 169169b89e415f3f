"""Files as they come from a browser."""

import io
import zipfile

import pytest

import ingest
from ingest import dropped, limits
from ingest.gtfs import import_feed
from ingest.writers.clean_form import clean_files
from ingest.writers.workbook import workbook_bytes
from railway import InputError
from tests.ingest.gtfs.feeds import files, zipped
from tests.saying import says
from tests.shuttle import WEEK
from tests.weeks import MONDAY

TABLES, BOOK = clean_files(WEEK), workbook_bytes(WEEK)


@pytest.fixture
def drop(tmp_path):
    folder = tmp_path / "a" / "b" / "files"
    folder.mkdir(parents=True)

    def receive(contents):
        pairs = contents.items() if isinstance(contents, dict) else contents
        notices = dropped.receive([(n, io.BytesIO(c.encode() if isinstance(c, str) else c)) for n, c in pairs], folder)
        return dropped.dropped_in(folder), notices

    yield receive
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} <= {folder}


@pytest.mark.parametrize(
    "contents",
    [
        TABLES,
        {"Week 1.XLSX": BOOK},
        {"week.xlsx": BOOK, "notes.pdf": "?"},
        {"week.zip": zipped(TABLES)},
        {"week.zip": zipped({"week.xlsx": BOOK}, "plans/")},
        {"week.zip": zipped(TABLES | {"__MACOSX/._trains.csv": "?"}, "weeks\\Łódź\\")},
        {"results.zip": zipped({"plan.csv": "?", **{f"week/{name}": data for name, data in TABLES.items()}})},
        {"week.zip": zipped(TABLES, "../../")},
        {"week.zip": zipped(TABLES, "/tmp/")},
        {f"../../{name}": data for name, data in TABLES.items()},
        {f"C:\\Users\\me\\{name}": data for name, data in TABLES.items()},
    ],
)
def test_a_week_is_read_however_it_is_packed_and_no_name_chooses_a_folder(drop, contents):
    found, _ = drop(contents)
    assert (found.is_feed, ingest.read_week(found.path)) == (False, WEEK)


@pytest.mark.parametrize(
    "contents", [files(), {"feed.zip": zipped(files(), "rail/")}, {"all.zip": zipped({"rail.zip": zipped(files())})}]
)
def test_a_feed_is_told_from_a_week(drop, contents):
    found, _ = drop(contents)
    assert found.is_feed
    assert [leg.name for leg in import_feed(found.path, MONDAY).week.tasks] == ["101", "102"]


def test_what_a_zip_holds_beside_the_week_is_named(drop):
    contents = {"plan.csv": "?", "week/map.png": "?", **{f"week/{name}": data for name, data in TABLES.items()}}
    (notice,) = drop({"r.zip": zipped(contents)})[1]
    assert says(notice, "r.zip", "unpacked", "folder week", "Not read", "plan.csv", "week/map.png")
    assert not any(name in notice for name in TABLES)


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("..", "_"),
        ("a/", "_"),
        ("trains.csv:stream", "trains.csv_stream"),
        ("NUL.csv", "_NUL.csv"),
        ("tr\0ains\n.csv. ", "tr_ains_.csv"),
        ("<b>.csv", "_b_.csv"),
        ("ł" * 300 + ".xlsx", "ł" * 40 + ".xlsx"),
    ],
)
def test_any_name_can_be_stored(drop, name, kept):
    found, _ = drop({name: "x", "other.txt": "y"})
    assert {path.name for path in found.path.iterdir()} == {kept, "other.txt"}


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        ({}, "No file was chosen"),
        ([("a/trains.csv", "x"), ("b/TRAINS.csv", "y")], "Two files have this name"),
        ({"week.zip": zipped(TABLES), "trains.csv": "x"}, "A zip is read only by itself"),
        ({"week.zip": "not a zip"}, "not a zip file"),
        ({"week.zip": zipped(TABLES)[:200] + bytes(50) + zipped(TABLES)[250:]}, "damaged"),
        ({"week.zip": zipped({"photo.png": "x"})}, "no table of a week"),
        ({"two.zip": zipped({f"{n}/trains.csv": "x" for n in (1, 2)})}, "several folders: '1', '2'"),
        ({f"{n}.csv": "x" for n in range(101)}, "more than 100 files"),
        ({"many.zip": zipped({f"{n}.csv": "x" for n in range(101)})}, "more than 100 files"),
    ],
)
def test_what_cannot_be_taken_is_refused_with_the_reason(drop, contents, words):
    with pytest.raises(InputError, match=words):
        drop(contents)


def test_the_limits_of_size_hold_before_the_disk_is_spent(drop, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2 * limits.MEGABYTE)
    monkeypatch.setattr(limits, "DROPPED_BYTES", limits.MEGABYTE)
    large = bytes(3 * limits.MEGABYTE)
    with pytest.raises(InputError, match="more than 2 MB when unpacked"):
        drop({"week.zip": zipped({"trains.csv": large})})
    understated = io.BytesIO()
    with zipfile.ZipFile(understated, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("trains.csv", large)
        archive.filelist[0].file_size = 10
    with pytest.raises(InputError, match="damaged"):
        drop({"week.zip": understated.getvalue()})
    with pytest.raises(InputError, match="more than 1 MB, which is the limit"):
        drop({"classes.csv": large})
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.csv")) <= limits.MEGABYTE
