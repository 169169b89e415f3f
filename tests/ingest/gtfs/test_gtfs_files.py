"""Where a feed's files lie, and how they are saved."""

import pytest

from ingest import limits
from ingest.gtfs import import_feed
from railway import InputError
from tests.ingest.gtfs.feeds import OUT, edited, files, load, names, said, zipped
from tests.weeks import MONDAY

RAIL, OTHER = zipped(files()), zipped(files(OUT))


def within(folder, contents):
    return {folder + name: text for name, text in contents.items()}


@pytest.mark.parametrize(
    "contents",
    [
        {"rail.zip": RAIL},
        {"a/RAIL.ZIP": zipped(files(), "b/"), "__MACOSX/a/._RAIL.ZIP": b"x", "maps.zip": zipped({"stops.txt": ""})},
        {"outer.zip": zipped({"inner.zip": RAIL})},
        within("a\\b\\", files()) | {"notes/routes.txt": ""},
        files() | {"old.zip": OTHER},
        {name.replace(".txt", ".csv"): text for name, text in files().items()},
    ],
)
def test_the_one_feed_inside_is_read(tmp_path, contents):
    assert names(load(tmp_path, contents)) == ["101", "102"]


def test_a_folder_that_holds_a_feed(tmp_path):
    (tmp_path / "downloads").mkdir()
    (tmp_path / "downloads" / "rail.zip").write_bytes(RAIL)
    assert "rail.zip" in said(import_feed(tmp_path, MONDAY))


def test_of_several_feeds_each_can_be_chosen_as_the_refusal_says(tmp_path):
    contents = {"a.zip": RAIL, "b/both.zip": zipped({"x.zip": OTHER, "y.zip": RAIL})} | within("c/", files(OUT))
    with pytest.raises(InputError, match="It holds 4 feeds") as caught:
        load(tmp_path, contents)
    paths = caught.value.problems[0].remedy.removesuffix(".").partition(": ")[2].split(", ")
    assert [len(import_feed(path, MONDAY).week.tasks) for path in paths] == [2, 1, 2, 1]
    with pytest.raises(InputError, match=r"no zip or folder z.zip. Name one of these .*a\.zip"):
        load(tmp_path, contents, "z.zip")


def test_what_is_passed_over_is_named(tmp_path):
    assert "Other feeds inside were not read" in said(load(tmp_path, files() | within("old/", files(OUT))))
    assert "broken.zip" in said(load(tmp_path, {"rail.zip": RAIL, "broken.zip": RAIL[:200]}))
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path, {"broken.zip": RAIL[:200]})


def test_limits_hold_inside(tmp_path, monkeypatch):
    deep = RAIL
    for _ in range(4):
        deep = zipped({"inner.zip": deep})
    with pytest.raises(InputError, match="3 levels"):
        load(tmp_path, deep)
    monkeypatch.setattr(limits, "FEED_UNPACKED_BYTES", 1_000_000)
    for contents in ({"rail.zip": zipped(files(stops="\n" * 1_000_000))}, {f"{n}.zip": bytes(600_000) for n in "ab"}):
        with pytest.raises(InputError, match="1 MB when unpacked"):
            load(tmp_path, contents)


def encoded(name, encoding):
    return {file: text.encode(encoding) for file, text in edited(files(), "stops", "Burley", name).items()}


@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "cp1250"), ("Киев", "cp1251"), ("東京", "shift_jis")])
def test_a_named_code_page(tmp_path, name, encoding):
    loaded = load(tmp_path, encoded(name, encoding), encoding=encoding)
    assert loaded.week.tasks[0].destination == name and f"read as {encoding}: stops.txt" in said(loaded)


def test_the_code_page_that_was_taken_is_said(tmp_path):
    (notice,) = load(tmp_path, encoded("Köln", "cp1252")).notices
    assert all(words in notice for words in ("Windows-1252", "'Köln'", "--encoding"))
    assert "UTF-16" in said(load(tmp_path, encoded("Köln", "utf-16")))
    assert load(tmp_path, encoded("Köln", "utf-8"), encoding="cp1251").week.tasks[0].destination == "Köln"
    with pytest.raises(InputError, match=r"row 4, column stop_name.*not valid Windows-1252.*--encoding"):
        load(tmp_path, encoded("Piešťany", "cp1250"))


def test_a_bad_byte_in_another_row_garbles_nothing(tmp_path):
    contents = encoded("Łódź", "utf-8")
    contents["stops.txt"] += b"X,Bus \xe9\x81,50,8\n"
    assert load(tmp_path, contents).week.tasks[0].destination == "Łódź"


@pytest.mark.parametrize("encoding", ["klingon", "hex", "idna", "", "a\0"])
def test_an_unknown_encoding(tmp_path, encoding):
    with pytest.raises(InputError, match=r"--encoding: .* is not an encoding"):
        load(tmp_path, RAIL, encoding=encoding)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        lambda text: "Exported timetable\n\n" + text.replace(",", "\t"),
        lambda text: "".join('"' + line.replace(",", '", "') + '"\r' for line in text.splitlines()),
        lambda text: text + text.partition("\n")[2],
    ],
)
def test_the_forms_in_which_files_are_saved(tmp_path, save):
    assert load(tmp_path, {name: save(text) for name, text in files().items()}) == load(tmp_path, files())
