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
    for name in ("_source", "_imports", "fingerprint", "_home", "_say_once"):
        getattr(kernel_cache, name).cache_clear()
    for name in [name for name in sys.modules if name.startswith("solver_toy")]:
        del sys.modules[name]


@pytest.fixture
def root(tmp_path, monkeypatch):
    """An installation with one kernel, whose constant comes from two imports away."""
    (tmp_path / "solver_toy").mkdir()
    middle = "from solver_toy.far import (\n    VALUE,\n)"
    for name, text in {"__init__": "", "near": KERNEL, "middle": middle, "far": "VALUE = 1", "other": ""}.items():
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


def test_a_kernel_is_compiled_again_only_when_a_file_that_it_draws_on_changes(root):
    assert [start(), start()] == [(1, False), (1, True)]
    (root / "solver_toy" / "other.py").write_text("VALUE = 3")
    assert start() == (1, True)
    (root / "solver_toy" / "far.py").write_text("VALUE = 2")
    assert [start(), start()] == [(2, False), (2, True)]
    assert len(list(root.rglob("*.nbc"))) == 1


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
