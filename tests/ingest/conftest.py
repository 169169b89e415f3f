import pytest

import ingest
from railway import InputError

FILES = {
    "trains.csv": "train,origin,destination,departure,arrival\nT1,A,B,2027-01-04 06:30,2027-01-04 18:15\n",
    "locomotives.csv": "locomotive,class,station\n2001,Big,A\n",
    "classes.csv": "class,hp\nBig,4000\nSmall,2000\n",
}


@pytest.fixture
def folder(tmp_path):
    """Writes a week of one leg, with the given tables in place of its own."""

    def write(**tables):
        given = {f"{name}.{'toml' if name == 'settings' else 'csv'}": content for name, content in tables.items()}
        (tmp_path / "week").mkdir(exist_ok=True)
        for name, content in (FILES | given).items():
            if content is not None:
                (tmp_path / "week" / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "week"

    return write


@pytest.fixture
def read(folder):
    return lambda **tables: ingest.read_week(folder(**tables))


@pytest.fixture
def notices(folder):
    return lambda **tables: "\n".join(ingest.load_week(folder(**tables)).notices)


@pytest.fixture
def refusal(read):
    def problems(**tables):
        with pytest.raises(InputError) as caught:
            read(**tables)
        return caught.value

    return problems
