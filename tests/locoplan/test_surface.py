"""What a release offered keeps working: things may be added, but not removed, renamed or reordered."""

import json
from pathlib import Path

import pytest

from tests.locoplan.surface import Surface, describe

RELEASED = Path(__file__).with_name("released")


def test_everything_that_was_released_is_still_there(tmp_path):
    today, releases = describe(tmp_path), sorted(RELEASED.glob("*.json"))
    assert releases
    for release in releases:
        broken = list(today.breaks(Surface(**json.loads(release.read_text(encoding="utf-8")))))
        assert not broken, "\n".join([f"Since release {release.stem}:", *broken])


@pytest.mark.parametrize(
    ("kind", "now", "breaks"),
    [
        ("named", ["b", "new", "a"], False),
        ("named", ["a", "renamed"], True),
        ("named", None, True),
        ("ordered", ["a", "b", "new"], False),
        ("ordered", ["a", "new", "b"], True),
        ("ordered", ["b", "a"], True),
        ("ordered", ["a"], True),
        ("ordered", None, True),
        ("required", ["a"], False),
        ("required", ["a", "b", "new"], True),
    ],
)
def test_only_changes_that_would_break_a_program_count(kind, now, breaks):
    today = Surface(**{kind: {"new subject": ["x"]} | ({"subject": now} if now else {})})
    assert any(today.breaks(Surface(**{kind: {"subject": ["a", "b"]}}))) == breaks
