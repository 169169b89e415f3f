import pytest

CLEAN = "train,origin,destination,departure,arrival,km\nT1,Köln,A,2027-01-04 06:30,2027-01-04 18:15,120\n"
ROW = CLEAN.splitlines(keepends=True)[1]

SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "western code page": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ö", "o\u0308"),
    "semicolons": "sep=;\r\n" + CLEAN.replace(",", ";").replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "title rows": "Trains, week 1; draft\n\n" + CLEAN,
    "empty and ruled rows": CLEAN.replace("\n", "\n,,,,,\n  \n---,---\n"),
    "margin": CLEAN.replace("train", ",train").replace("T1", ",T1"),
    "totals": CLEAN + "Total,,,,,120\n",
    "header on each page": CLEAN + CLEAN.splitlines()[0],
    "synonyms": "Train No., From ,TO,Dep,Arr. time,Distance (km)\n" + ROW,
    "spaces": CLEAN.replace(",", " , "),
    "extra column": CLEAN.replace("km", "km,Notes").replace("120", '120,"two\nlines"'),
}


@pytest.mark.parametrize("way", SAVED)
def test_same_week_however_saved(read, way):
    assert read(trains=SAVED[way]) == read(trains=CLEAN)


@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "cp1250"), ("Москва", "cp1251")])
def test_another_code_page_asks_for_the_setting(read, refusal, name, encoding):
    data = CLEAN.replace("Köln", name).encode(encoding)
    assert "encoding =" in str(refusal(trains=data))
    assert read(trains=data, settings=f'encoding = "{encoding}"').tasks[0].origin == name


def test_notices_say_how_a_file_was_read(notices):
    said = notices(trains="Plan\nTrain;From;To;Dep;Arr;Miles;Driver\n" + ROW.replace(",", ";"))
    for words in ("separated by semicolons", "header in row 2", "'From' as origin", "'Miles' as km (times 1.609)"):
        assert words in said
    assert said.count("Driver") == 1


def test_a_nearly_known_header_is_never_dropped(read, refusal, notices):
    trains = CLEAN.replace("km", "Priorty")
    assert "nearly priority" in str(refusal(trains=trains))
    assert "if it is hp" in notices(trains=CLEAN.replace("km", "Peak hp"))
    assert read(trains=trains, settings='[columns]\nPriorty = "ignore"').tasks[0].priority == 1


def test_a_header_that_only_resembles_one_is_let_be(read):
    week = read(locomotives="Loco No.,Class,Country\n7,Big,PL\n", classes="class,Owner\nBig,us\n")
    assert [unit.name for unit in week.locomotives] == ["7"]


def test_a_demand_may_say_that_it_is_one(read):
    trains = CLEAN.replace("km", "Min locos,tons_required,Required HP,hp").replace("120", "2,900,1,3000")
    (leg,) = read(trains=trains).tasks
    assert (leg.units, leg.tons, leg.hp) == (2, 900, 3000)


def test_columns_are_mapped_in_the_settings(read):
    settings = '[columns]\nZug = "train"\norigin = "Von"\n[columns.trains]\n"Temps d\'arrêt" = "km"'
    trains = CLEAN.replace("train", "Zug").replace("origin", "Von").replace("km", "Temps d'arrêt")
    assert read(trains=trains, settings=settings) == read(trains=CLEAN)


@pytest.mark.parametrize(
    ("trains", "words"),
    [
        (CLEAN.replace("km", "km,KM").replace("120", "120,3"), "Both 'km' and 'KM'"),
        (CLEAN.replace("120", "120,5"), "7 cells, but the header has 6"),
        (CLEAN.replace("km", "km,Notes").replace("120", '120,"open') + ROW, "quotation mark"),
        (CLEAN.replace("km", "Distance (furlongs)"), "'furlongs' is not a unit"),
        (CLEAN.replace("departure", "Departure (CET)"), "'cet' is not a unit"),
        (CLEAN.replace("origin", "Von"), "no column origin"),
        (CLEAN.replace("Köln", "#N/A"), "spreadsheet error"),
        (CLEAN.replace("T1", "9.18E+11"), "turned into a number"),
        ("".join(f'"{line}"\n' for line in CLEAN.splitlines()), "row 1: The whole header is in one cell"),
        (CLEAN.replace(",A,", ",-,"), "column destination: The cell is empty"),
        (b"PK\x03\x04", "not a text file"),
    ],
)
def test_what_could_be_misread_is_refused(refusal, trains, words):
    assert words in str(refusal(trains=trains))


def test_units_in_headers_or_below_them(read):
    week = read(
        trains=CLEAN.replace("km\n", "Distance\n,,,,,(miles)\n"),
        classes="Class,Power (kW),Cost per mile (USD)\nBig,3000,16.09344\n",
        stations="Station,Turn (h)\nA,1.5\nKöln,0:45\n",
    )
    assert week.tasks[0].km == pytest.approx(120 * 1.609344)
    assert (week.classes[0].hp, week.classes[0].cost_per_km) == (pytest.approx(4023.07, abs=0.01), 10)
    assert [station.turn_minutes for station in week.stations] == [90, 45]


def test_codes_differing_in_case_or_spaces_are_one(read):
    week = read(
        trains=CLEAN.replace("Köln", "NA")
        + ROW.replace("Köln", "NA").replace("06:", "07:")
        + "t1,na ,a,2027-01-05 06:30,2027-01-05 18:15,1",
        locomotives='Unit,Type,Location\n0012,BIG,Na\n2001.0,big,\n"2,002",Big,-\n２００３,Big,\n2.004E+03,Big,\n',
    )
    assert [station.code for station in week.stations] == ["A", "NA"]
    assert {task.name for task in week.tasks} == {"T1"}
    assert [unit.name for unit in week.locomotives] == ["0012", "2001", "2002", "2003", "2004"]
    assert {(unit.class_name, unit.station) for unit in week.locomotives} == {("Big", "NA"), ("Big", None)}


@pytest.mark.parametrize(
    ("typed", "classes"),
    [
        *((f"Big{gap}small", ("Big", "Small")) for gap in ("|", ", ", ";", " / ")),
        ("66/0", ("66/0",)),
        ("66/0, Big", ("66/0", "Big")),
        ("any", ()),
    ],
)
def test_class_lists(read, typed, classes):
    week = read(trains=CLEAN.replace("km", "classes").replace("120", f'"{typed}"'), classes="class\nBig\nSmall\n66/0\n")
    assert week.tasks[0].classes == classes


@pytest.mark.parametrize("header", ["Count", "Qty", "Units"])
def test_a_fleet_as_counts(read, header):
    rows = ["Big,A,2", "Big,B,1", "Small,,1", "Small,B,0"]
    weeks = [read(locomotives="\n".join([f"Class,Station,{header}", *order])) for order in (rows, rows[::-1])]
    assert weeks[0] == weeks[1]
    placed = [(unit.name, unit.station) for unit in weeks[0].locomotives]
    assert placed == [("Big-001", "A"), ("Big-002", "A"), ("Big-003", "B"), ("Small-001", None)]


def test_a_stations_name_and_place(read):
    week = read(stations="Code;Name;Lat;Lon\nA;Ko\u0308ln\u00a0West\x00;50,125;(6,5)\nB;;;\n")
    assert (week.stations[0].name, week.stations[0].lat, week.stations[0].lon) == ("Köln West", 50.125, -6.5)


@pytest.mark.parametrize(
    ("trains", "words"),
    [
        (ROW.replace("T1", "T0") + CLEAN, "above the header is not read, though it looks like data: row 1"),
        (CLEAN.replace("T1", "#T1"), "'#T1' is read as a name, but looks like a comment"),
        (CLEAN.replace("T1", '""""'), "looks like a ditto mark"),
        (CLEAN.replace("T1", "4.711"), "looks like a number"),
        (CLEAN.replace("ö", "Ã¶"), "looks like garbled text"),
        (CLEAN.replace("2027-01-04 18:15", "18:15:00+01"), "+01 of '18:15:00+01' is read as days (row 2)"),
        (CLEAN.replace("Köln,A", "0070,70"), "'0070' and '70' are read as two stations"),
    ],
)
def test_what_may_mean_something_else_gets_a_notice(notices, trains, words):
    assert words in notices(trains=trains)


def test_titles_and_sound_names_get_none(notices):
    titles = "Exported,2027-01-01\nTrain,Where,Where,When,When,Size\n"
    assert "looks like" not in notices(trains=titles + CLEAN.replace("T1", "#12").replace("Köln", "SÃO"))


def test_total_is_a_name_if_another_table_has_it(read):
    for row, names in (("Total,1", ["L1"]), ("Total,Big", ["L1", "Total"])):
        assert [unit.name for unit in read(locomotives=f"locomotive,class\nL1,Big\n{row}").locomotives] == names
    shops = "station,capacity\nA,2\nTotal,2"
    assert [shop.station for shop in read(shops=shops).shops] == ["A"]
    week = read(trains=CLEAN.replace("Köln", "Total"), stations="station,turn\nA,5\nTotal,5", shops=shops)
    assert (week.stations[1].turn_minutes, week.shops[1].station) == (5, "Total")


def test_a_name_may_be_a_marked_dash_or_begin_like_a_code_fence(read):
    week = read(locomotives="locomotive,class,station\n```1,Big,'-\n")
    assert [(unit.name, unit.station) for unit in week.locomotives] == [("```1", "-")]


def test_a_column_headed_number(read, refusal):
    assert [unit.name for unit in read(locomotives="Number,Class\n2001,Big\n").locomotives] == ["2001"]
    assert "could be each locomotive's number or a count" in str(refusal(locomotives="Number,Class\n3,Big\n4,Small\n"))
