import random

import pytest

from ingest.findings import BadValue
from ingest.schema.tables import KM
from ingest.values.numbers import figure_value, read_figure

STYLES = [("", "."), (",", "."), ("'", "."), (" ", "."), ("", ","), (".", ","), (" ", ","), ("\u202f", ",")]


def spell(value, decimals, gap, mark):
    return f"{value:,.{decimals}f}".translate(str.maketrans({",": gap, ".": mark}))


def legs(column, *cells):
    rows = (f"T{number};A;B;2027-01-04 06:30;2027-01-04 18:15;{cell}" for number, cell in enumerate(cells))
    return "\n".join([f"train;origin;destination;departure;arrival;{column}", *rows])


def test_any_number_in_any_style_is_read_rightly_or_asked_about():
    rng, asked = random.Random(7), 0
    for _ in range(5000):
        decimals, (gap, mark) = rng.randrange(5), rng.choice(STYLES)
        value = round(10 ** rng.uniform(-1, 9), decimals)
        text = spell(value, decimals, gap, mark)
        figure = read_figure(text, KM)
        assert figure_value(text, figure, mark, KM) == value
        if figure.ambiguous:
            asked += 1
            with pytest.raises(BadValue, match="could be"):
                figure_value(text, figure, None, KM)
        else:
            assert figure_value(text, figure, None, KM) == value
    assert 0 < asked < 1000


@pytest.mark.parametrize(
    "text", ["nan", "inf", "-Infinity", "1e999", "1,2,3", "12 34", "1.234.5", "7 kg", "1_000", "-3", "(3)"]
)
def test_not_a_distance(text):
    with pytest.raises(BadValue):
        figure_value(text, read_figure(text, KM), ".", KM)


@pytest.mark.parametrize(
    ("column", "cells", "values"),
    [
        ("km", ["1.234", "12,5"], [1234, 12.5]),
        ("km", ["1.234", "12.5"], [1.234, 12.5]),
        ("km", ["1,050", "750"], [1050, 750]),
        ("km", ["12.345", "100"], [12.345, 100]),
        ("km", ["10 mi", "7 km", "1,00,000"], [16.09344, 7, 100_000]),
        ("hp", ["6.000", "4.400"], [6000, 4400]),
        ("km;hp", ["1.234;6.000"], [1234]),
    ],
)
def test_the_table_settles_its_separators(read, column, cells, values):
    assert [getattr(task, column[:2]) for task in read(trains=legs(column, *cells)).tasks] == values


def test_or_else_the_setting_does(read, refusal):
    assert "could be 1.234 or 1234" in str(refusal(trains=legs("km", "1.234")))
    assert "decimal =" in str(refusal(trains=legs("hp;km", "6.000;12.5")))
    assert read(trains=legs("km", "1.234"), settings='decimal = ","').tasks[0].km == 1234
    assert read(trains=legs("km", "1.234"), settings='decimal = "."').tasks[0].km == 1.234
