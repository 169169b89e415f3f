"""The first compiling is shared with a second process."""

import pytest

from solver.children import Child
from solver.steps import warm_up


@pytest.fixture
def steps(monkeypatch):
    """What happens here, and what is asked of the helper, on a new machine with two cores."""
    steps = []

    def helper(function, parts, **named):
        steps.append(parts)
        return Child("no_such:function", **named)

    monkeypatch.setattr(warm_up, "PARTS", {part: lambda part=part: steps.append(part) for part in warm_up.PARTS})
    monkeypatch.setattr(warm_up, "awaits_compiling", lambda kernel: True)
    monkeypatch.setattr(warm_up, "cores", lambda: 2)
    monkeypatch.setattr(warm_up, "Child", helper)
    return steps


def test_the_longest_part_stays_here_and_what_a_helper_fails_to_do_is_done_afterwards(steps):
    warm_up.prepare(yard=True)
    assert steps == [["exchanges", "relaxation"], "rotas", "rotas", "exchanges", "relaxation"]


def test_one_worker_means_one_core_and_only_what_is_needed_is_compiled(steps):
    warm_up.prepare(workers=1)
    assert steps == ["exchanges", "relaxation"]


def test_the_helper_does_its_parts_and_ends_if_its_parent_has_gone():
    with Child(f"{warm_up.__name__}:_help_with", ["relaxation"]) as helper:
        assert helper.process.wait() == 0
    with Child(f"{warm_up.__name__}:_help_with", ["relaxation"]) as helper:
        helper.close(patience=240)
    assert helper.process.returncode == 1
