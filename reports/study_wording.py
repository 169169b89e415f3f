"""What a study says of each variant: what it changes, and what its figures do and do not show."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railway import LockRule, Locomotive, Run, check_plan
from railway.operations.variants import duties, units_only_in
from reports.wording import amount, consist_text, count, listed, signed


class Borrowed(NamedTuple):
    """The variant has the plan found for `lender`, which beat its own: the run `own_run`, at `own_cost`."""

    lender: str
    own_run: int
    own_cost: float


@dataclass(frozen=True)
class Variant:
    """One run beside the base. Differences are those of the amounts as shown, so that a reader's subtraction agrees."""

    name: str
    run: Run
    base: Run
    borrowed: Borrowed | None = None
    # An earlier variant that is the very same week.
    same_as: str | None = None

    @cached_property
    def taken_away(self) -> list[Locomotive]:
        return units_only_in(self.base.week, self.run.week)

    @cached_property
    def added(self) -> list[Locomotive]:
        return units_only_in(self.run.week, self.base.week)

    @cached_property
    def duties_gone(self) -> list[str]:
        return sorted(duties(self.base.week) & {unit.name for unit in self.taken_away})

    @property
    def fleet_share(self) -> float | None:
        whole = len(self.base.week.locomotives)
        return len(self.run.week.locomotives) / whole if whole else None

    @property
    def yard_prices(self) -> tuple[float, float]:
        return self.run.week.settings.coupling_cost, self.run.week.settings.pattern_cost

    @property
    def repriced(self) -> bool:
        return self.yard_prices != (self.base.week.settings.coupling_cost, self.base.week.settings.pattern_cost)

    @property
    def more_money(self) -> int:
        return round(self.run.verdict.money) - round(self.base.verdict.money)

    @property
    def more_penalties(self) -> int:
        return round(self.run.verdict.penalties) - round(self.base.verdict.penalties)

    @property
    def more_yard_cost(self) -> int:
        """Yard costs at different prices cannot be compared."""
        return 0 if self.repriced else round(self.run.verdict.yard_cost) - round(self.base.verdict.yard_cost)

    @property
    def more_in_all(self) -> int:
        return self.more_money + self.more_penalties + self.more_yard_cost

    @property
    def proven(self) -> bool:
        """Whether the dearer of the two could not undercut the other however long it were searched."""

        def cost(run: Run) -> float:
            return run.verdict.running_cost if self.repriced else run.verdict.cost

        cheaper, dearer = sorted((self.run, self.base), key=cost)
        return dearer.result.lower_bound is not None and dearer.result.lower_bound >= cost(cheaper) - 0.5

    @cached_property
    def notes(self) -> list[str]:
        return [*self._change(), *self._borrowing(), *self._duties(), *self._trade()]

    def remark(self, unit: Locomotive) -> str:
        """What else is to know of a unit that was taken away."""
        week = self.base.week
        facts = {
            "due at the shop": self._is_due(unit),
            "has a lock": self._is_locked(unit),
            "has an outage": bool(week.outages_of(unit.name)),
            "idle in the base": unit.name not in self.base.result.plan.rotas,
        }
        return ", ".join(fact for fact, holds in facts.items() if holds)

    def _is_due(self, unit: Locomotive) -> bool:
        return unit.shop_due is not None and unit.shop_due < self.base.week.end

    def _is_locked(self, unit: Locomotive) -> bool:
        return any(lock.locomotive == unit.name and lock.rule == LockRule.MUST for lock in self.base.week.locked_tasks)

    def _change(self) -> Iterator[str]:
        if self.same_as is not None:
            yield f"It does not differ from “{self.same_as}”."
        whole, size = len(self.base.week.locomotives), len(self.run.week.locomotives)
        share = f", or {100 * size / whole:.1f}% of {whole:,}" if whole else ""
        for verb, units in (("takes away", self.taken_away), ("adds", self.added)):
            if units:
                classes = consist_text(Counter(unit.class_name for unit in units))
                names = listed(unit.name for unit in units)
                yield f"It {verb} {count(len(units), 'unit')} ({classes}): {names}. The fleet is {size:,}{share}."

    def _borrowing(self) -> Iterator[str]:
        if self.borrowed is not None:
            lender, own_run, own_cost = self.borrowed
            yield (
                f"It has the plan found for “{lender}”, which is legal here too and beats its own (run {own_run}) "
                f"by {amount(own_cost - self.run.verdict.cost)} in all."
            )

    def _duties(self) -> Iterator[str]:
        """The one way in which fewer units can come out cheaper."""
        if not self.duties_gone:
            return
        own, base, bound = self.run.verdict, self.base.verdict, self.base.result.lower_bound
        gone = [unit for unit in self.taken_away if unit.name in self.duties_gone]
        kinds = {"shop visits": any(map(self._is_due, gone)), "locks": any(map(self._is_locked, gone))}
        what = listed(kind for kind, held in kinds.items() if held)
        rid = f"it is rid of the {what} of {listed(self.duties_gone)}, which the base must pay for"
        if bound is not None and own.running_cost < bound - 0.5:
            yield f"It comes out {amount(bound - own.running_cost)} below what any plan of the base can, as {rid}."
        elif own.cost < base.cost - 0.5:
            yield f"It comes out {amount(base.cost - own.cost)} below the base, as {rid}."
        else:
            yield f"Its figures are flattered, as {rid}."
            return
        in_base = check_plan(self.base.week, self.run.result.plan)
        yield (
            f"In the base, with those units idle, the same plan would have {amount(in_base.penalties)} in penalties "
            f"in place of {amount(own.penalties)}. The difference is no saving from a smaller fleet."
        )

    def _trade(self) -> Iterator[str]:
        """Where money points one way and the rest the other."""
        money, penalties, yard = self.more_money, self.more_penalties, self.more_yard_cost
        if money < 0 < penalties:
            yield (
                f"It pays {amount(-money)} less but leaves more undone, for {amount(penalties)} more in penalties. "
                "That is no saving."
            )
        elif money < 0 < yard:
            yield f"It pays {amount(-money)} less but gives the yards more work, priced at {amount(yard)}."
        elif money > 0 and min(penalties, yard) < 0:
            yield f"It pays {amount(money)} more, {self.besides_money}."

    @property
    def besides_money(self) -> str:
        parts = [f"{_more_or_less(self.more_penalties)} in penalties"]
        parts += [f"{_more_or_less(self.more_yard_cost)} in yard cost"] * bool(self.more_yard_cost)
        return f"with {listed(parts)}"


def _more_or_less(change: int) -> str:
    return f"{amount(abs(change))} {'more' if change > 0 else 'less'}" if change else "the same"


def headline(variants: Sequence[Variant]) -> str:
    """The first variant is the base."""
    if any(variant.repriced for variant in variants):
        return _price_of_regularity([variants[0], *(variant for variant in variants if variant.repriced)])
    cheaper = sorted((each for each in variants if each.more_in_all < 0), key=lambda each: each.more_in_all)
    if not cheaper:
        return "No variant comes out better than the base"
    best = next((each for each in cheaper if not each.duties_gone), None)
    if best is None:
        return f"“{cheaper[0].name}” comes out below the base, but is rid of shop visits or locks that the base has"
    against = f"{_more_or_less(best.more_money)} {'than' if best.more_money else 'as'} the base"
    doubt = "" if best.proven else ". A longer search might undo that"
    return f"“{best.name}” comes out best in all: it pays {against}, {best.besides_money}{doubt}"


def _price_of_regularity(priced: Sequence[Variant]) -> str:
    low, *_, high = sorted(priced, key=lambda variant: sum(variant.yard_prices))
    before, after = low.run.verdict.yard, high.run.verdict.yard
    return (
        f"From “{low.name}” to “{high.name}”, couplings go from {before.couplings:,} to {after.couplings:,} and odd "
        f"units from {before.odd_units:,} to {after.odd_units:,}, for {signed(high.more_money - low.more_money)} in "
        f"what the railway pays and {signed(high.more_penalties - low.more_penalties)} in penalties"
    )
