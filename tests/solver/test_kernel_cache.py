import importlib
import sys

import pytest
from numba import config

from solver import kernel_cache

KERNEL = """
from solver.jit import compiled
from solver_toy import middle

@compiled()
def answer():
    return middle.VALUE
"""


def forget():
    for name in ("_home", "_say_once"):
        getattr(kernel_cache, name).cache_clear()
    for name in [name for name in sys.modules if name.startswith("solver_toy")]:
        del sys.modules[name]


@pytest.fixture
def root(tmp_path, monkeypatch):
    """An installation with one kernel, whose constant comes from two imports away."""
    (tmp_path / "solver_toy").mkdir()
    middle = "from solver_toy.far import (\n    VALUE,\n)"
    for name, text in {"__init__": "", "near": KERNEL, "middle": middle, "far": "VALUE = 1"}.items():
        (tmp_path / "solver_toy" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernel_cache, "ROOT", tmp_path)
    monkeypatch.setattr(kernel_cache, "user_cache_path", lambda *_, **__: tmp_path / "home" / "cache")
    monkeypatch.setattr(config, "CACHE_DIR", "")
    yield tmp_path
    forget()


def start():
    """The kernel's answer in a new run, and whether it came from the disk."""
    forget()
    answer = importlib.import_module("solver_toy.near").answer
    return answer(), bool(answer.stats.cache_hits)


def test_a_kernel_is_compiled_again_only_when_something_that_it_reads_changes(root):
    assert [start(), start()] == [(1, False), (1, True)]
    (root / "solver_toy" / "far.py").write_text("OTHER = 3\nVALUE = 1")
    assert start() == (1, True)
    (root / "solver_toy" / "far.py").write_text("VALUE = 2")
    assert [start(), start()] == [(2, False), (2, True)]
    assert len(list(root.rglob("*.nbc"))) == 1


@pytest.mark.parametrize(
    ("reads", "definition"),
    [
        ("middle.VALUE()", "from solver.jit import inner\n@inner\ndef VALUE():\n    return {}"),
        ("middle.VALUE()", "from solver.jit import inner\n@inner\ndef VALUE():\n    return LATER\nLATER = {}"),
        ("middle.VALUE[0]", "import numpy\nVALUE = numpy.array([{}])"),
        ("middle.VALUE[1]", "VALUE = (0, {})"),
        ("middle.VALUE.ONE.value", "import enum\nclass VALUE(enum.IntEnum):\n    ONE = {}"),
    ],
)
def test_no_kind_of_value_goes_stale(root, reads, definition):
    (root / "solver_toy" / "near.py").write_text(KERNEL.replace("middle.VALUE", reads))
    for value in (1, 2):
        (root / "solver_toy" / "far.py").write_text(definition.format(value))
        assert [start(), start()] == [(value, False), (value, True)]


def test_a_table_whose_fields_change_places_is_not_read_in_the_old_order(root):
    kernel = KERNEL.replace("answer()", "answer(pair)").replace("middle.VALUE", "pair.first")
    (root / "solver_toy" / "near.py").write_text(kernel)
    for fields in ("first second", "second first"):
        text = f"import collections\nVALUE = collections.namedtuple('VALUE', '{fields}')"
        (root / "solver_toy" / "far.py").write_text(text)
        forget()
        near = importlib.import_module("solver_toy.near")
        assert near.answer(near.middle.VALUE(first=1, second=2)) == 1


def test_kernels_with_and_without_bounds_checks_are_kept_apart(root, monkeypatch):
    start()
    monkeypatch.setattr(config, "BOUNDSCHECK", not config.BOUNDSCHECK)
    assert start() == (1, False)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(root, suffix):
    start()
    (file,) = root.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert [start(), start()] == [(1, False), (1, True)]


def test_without_a_folder_of_its_own_it_takes_the_users_and_then_none(root, caplog):
    # A file in the folder's place stops even root.
    (root / "solver").touch()
    assert [start(), start()] == [(1, False), (1, True)]
    assert list((root / "home").rglob("*.nbc")) and not caplog.records
    (root / "home").rename(root / "gone")
    (root / "home").touch()
    assert start() == (1, False)
    assert "Set NUMBA_CACHE_DIR" in caplog.text


def test_the_folder_that_the_user_names_comes_first(root, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(root / "named"))
    start()
    assert [file.relative_to(root).parts[0] for file in root.rglob("*.nbc")] == ["named"]


def test_a_kernel_awaits_compiling_only_until_it_is_on_disk(root):
    def awaits():
        forget()
        return kernel_cache.awaits_compiling(importlib.import_module("solver_toy.near").answer)

    assert awaits()
    start()
    assert not awaits()
