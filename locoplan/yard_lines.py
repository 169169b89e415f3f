"""What the terminal says of a plan's work in the yards."""

from __future__ import annotations

from railway.rules.yard import YardWork


def share(value: float | None) -> str:
    return "-" if value is None else f"{value:.1%}"


def yard_counts(yard: YardWork) -> str:
    return (
        f"Couplings: {yard.couplings:,}. Odd units: {yard.odd_units:,}. "
        f"Consists that go on whole: {share(yard.whole_share)}. "
        f"Legs with their usual consist: {share(yard.usual_share)}."
    )
