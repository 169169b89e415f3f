"""What the railway pays for a plan, apart from the prices that nobody is paid."""

from __future__ import annotations

from railway import Disruption, Verdict
from railway.rules.check import PENALTY_PARTS
from reports.wording import COST_LABELS, amount


def money_sentences(verdict: Verdict) -> list[str]:
    lines = [f"Money: {amount(verdict.money)}, which the railway pays for locomotives and their running."]
    if verdict.penalties:
        parts = (part for part in PENALTY_PARTS if verdict.cost_parts[part])
        split = "; ".join(f"{COST_LABELS[part].lower()} {amount(verdict.cost_parts[part])}" for part in parts)
        lines.append(
            f"Penalties: {amount(verdict.penalties)}, which are not money but prices on what is left undone ({split})."
        )
    if verdict.yard_cost:
        lines.append(f"Yard cost: {amount(verdict.yard_cost)}, at the settings’ prices for couplings and odd units.")
    return lines


def disruption_sentence(verdict: Verdict, disruption: Disruption) -> str:
    """A lower cost is not called a saving: it may come of a cancelled train, or of a penalty that went with it."""
    # The difference of the two amounts as they are shown, so that a reader's own subtraction agrees.
    extra = round(verdict.cost) - round(disruption.cost_before)
    effect = (
        f"costs {amount(extra)}" if extra > 0 else f"lowers the cost by {amount(-extra)}" if extra else "costs nothing"
    )
    return f"The disruption {effect}, penalties included: the week cost {amount(disruption.cost_before)} before it."
