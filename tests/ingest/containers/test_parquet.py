from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import ingest
from railway import InputError
from tests.weeks import at

HOUR = 3600 * 10**9
LEG = {"train": ["T"], "origin": ["A"], "destination": ["B"], "departure": ["06:00"], "arrival": ["26:00"], "days": [1]}
UNREADABLE = {
    "'Foo/Bar', is not known": pa.array([0], pa.timestamp("ns", "Foo/Bar")),
    "'\\+99:00', is not known": pa.array([0], pa.timestamp("us", "+99:00")),
    "timestamp.*out of range": pa.array([2**62], pa.timestamp("ms")),
    "date32.*out of range": pa.array([2**31 - 1], pa.date32()),
    "duration.*out of range": pa.array([2**62], pa.duration("s")),
    "not UTF-8": pa.array([b"K\xf6ln"]),
    "struct.*is not read": pa.array([{"a": 1}]),
    "map.*is not read": pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int8())),
    "list.*is not read": pa.array([[1]], pa.list_(pa.duration("ns"))),
}


@pytest.fixture
def leg(folder):
    def read(**columns):
        path = folder(trains=None, settings="week_start = 2027-01-04")
        pq.write_table(pa.table(LEG | columns), path / "trains.parquet")
        return ingest.read_week(path).tasks[0]

    return read


@pytest.mark.parametrize(
    "columns",
    [
        {"departure": pa.array([6 * HOUR + 1], pa.duration("ns")), "arrival": pa.array([26 * HOUR], pa.duration("ns"))},
        {"departure": pa.array([6 * HOUR + 1], pa.time64("ns"))},
        {"departure": pa.array([at(0, 6) * 60 * 10**9 + 1], pa.timestamp("ns", "+00:00"))},
        {"train": pa.array(["T"]).dictionary_encode(), "origin": pa.array([b"A"]), "hp": pa.nulls(1)},
        {"km": pa.array([Decimal(0)], pa.decimal128(20, 10)), "classes": pa.array([[]], pa.large_list(pa.string()))},
    ],
)
def test_other_types_give_the_same_leg(leg, columns):
    assert leg(**columns) == leg()


@pytest.mark.parametrize("words", UNREADABLE)
def test_a_column_that_cannot_be_read_is_refused_only_if_it_is_used(leg, words):
    with pytest.raises(InputError, match=f"^trains.parquet, column departure: .*{words}[^\n]*$"):
        leg(departure=UNREADABLE[words])
    assert leg(loaded_at=UNREADABLE[words]).start == at(0, 6)


def test_nan_is_no_name(leg):
    with pytest.raises(InputError, match="column train: The cell holds nan"):
        leg(train=[float("nan")])
