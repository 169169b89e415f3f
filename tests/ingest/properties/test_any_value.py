"""Any cell gives a value or a refusal, and a value as people spell it gives that value or a refusal."""

import math
from contextlib import suppress
from datetime import date, datetime

from hypothesis import given
from hypothesis import strategies as st

import ingest
from ingest.findings import BadValue
from ingest.readers.settings import read_zone
from ingest.schema import WEEK_TABLES
from ingest.values.names import read_code, read_name
from ingest.values.numbers import figure_value, read_figure
from ingest.values.timestamps import YEARS, BareNumbers, read_stamp
from ingest.values.weekdays import WEEKDAYS, read_days
from railway import InputError
from tests.ingest.properties.inputs import TEXTS, examples
from tests.shuttle import WEEK

COLUMNS = {column.name: column for layout in WEEK_TABLES for column in layout.given}


@examples(300)
@given(TEXTS)
def test_any_text_is_a_sound_value_or_is_refused(text):
    for column in map(COLUMNS.get, ("km", "hp", "units", "minutes", "shop_hours", "lat", "cost_per_km")):
        with suppress(BadValue):
            value = figure_value(text, read_figure(text, column), ",", column)
            assert math.isfinite(value) and column.least <= value <= column.most
    for bare in (BareNumbers(), BareNumbers(fractions=True), BareNumbers(packed=True)):
        with suppress(BadValue):
            stamp = read_stamp(text, bare)
            assert (stamp.minutes or 0) >= 0 and all(day.year in YEARS for _, day in stamp.dates)
    with suppress(BadValue):
        assert set() < read_days(text) <= set(range(7))
    with suppress(InputError):
        assert ingest.parse_day(text).year in YEARS
    with suppress(InputError):
        assert WEEK.clock.text(ingest.parse_time(text, WEEK))


@examples(200)
@given(TEXTS)
def test_a_name_that_was_read_reads_as_itself(text):
    for read in (read_code, read_name, read_zone):
        try:
            name = read(text)
        except BadValue:
            continue
        assert read(name) == name


@examples(100)
@given(st.integers(0, 10**10), st.integers(0, 4), st.sampled_from([".", ".,", ".'", ". ", ",", ",.", ",\u00a0"]))
def test_a_number_in_any_style_keeps_its_value(digits, places, style):
    value, mark = digits / 10**places, style[0]
    text = f"{value:,.{places}f}".translate({ord("."): mark, ord(","): style[1:]})
    figure = read_figure(text, COLUMNS["km"])
    assert figure.under(mark) == value and (figure.ambiguous or figure.under(None) == value)


DAY_FIRST = ["%d/%m/%Y", "%d.%m.%y", "%d %b %Y", "%a %d-%b-%y", "%Y-%m-%d", "%Y%m%d", "%A, %B %d, %Y"]
CLOCKS = ["%H:%M", "%H:%M:00", "%I:%M %p", "%H%M", "%H.%M", "%Hh%M"]


@examples(150)
@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2099, 12, 31)),
    st.sampled_from([*DAY_FIRST, "%m/%d/%Y", "%m-%d-%y"]),
    st.sampled_from(CLOCKS),
)
def test_a_time_in_any_style_keeps_its_value(moment, day, clock):
    stamp = read_stamp(moment.strftime(f"{day} {clock}"))
    assert dict(stamp.dates)["day-first" if day in DAY_FIRST else "month-first"] == date(*moment.timetuple()[:3])
    assert (stamp.minutes, stamp.utc_offset) == (60 * moment.hour + moment.minute, None)


def test_every_set_of_days_in_every_style():
    for bits in range(1, 128):
        days = [day for day in range(7) if bits >> day & 1]
        texts = [
            "".join(on[day] if day in days else off for day in range(7))
            for on, off in (("1111111", "0"), ("1234567", "."), ("1234567", ""), ("MTWTFSS", "-"), ("YYYYYYY", "N"))
        ]
        texts += [gap.join(WEEKDAYS[day][:size] for day in days) for gap, size in (("", 2), (", ", 3), (" & ", 9))]
        assert [text for text in texts if read_days(text) != set(days)] == []
