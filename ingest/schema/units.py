"""The units that a header or a cell may name, each with its factor to our own."""

from __future__ import annotations

import re
import unicodedata

KM_PER_MILE = 1.609344
# Rounded in binary, so that units which just meet a demand in kW still just meet it in hp.
HP_PER_KW = round(1.34102209 * 2**20) / 2**20
HP_PER_METRIC_HP = round(0.98632007 * 2**20) / 2**20


def unit_key(text: str) -> str:
    """`(EUR per km)` as `eur/km`."""
    text = unicodedata.normalize("NFKC", text).casefold().strip("()[] .")
    return "".join(re.sub(r"\bper\b", "/", re.sub(r"^in ", "", text)).split())


def units(names: str, factor: float = 1) -> dict[str, float]:
    return dict.fromkeys(names.split(), factor)


DISTANCE = (
    units("km kms kilometre kilometres kilometer kilometers")
    | units("mi mile miles", KM_PER_MILE)
    | units("m metre metres meter meters", 1e-3)
    | units("yd yds yards", KM_PER_MILE / 1760)
    | units("ft feet", KM_PER_MILE / 5280)
)
POWER = (
    units("hp bhp horsepower")
    | units("ps cv ch metrichp", HP_PER_METRIC_HP)
    | units("w watt watts", HP_PER_KW / 1000)
    | units("kw kilowatt kilowatts", HP_PER_KW)
    | units("mw megawatt megawatts", 1000 * HP_PER_KW)
)
WEIGHT = (
    units("t te ton tons tonne tonnes metrictons metrictonnes shorttons")
    | units("kg kgs kilogram kilograms", 1e-3)
    # Those who weigh in pounds mean short tons.
    | units("lb lbs pounds", 1 / 2000)
)
MINUTES = (
    units("s sec secs second seconds", 1 / 60)
    | units("m mn min mins minute minutes")
    | units("h hr hrs hour hours", 60)
    | units("d day days", 24 * 60)
)
HOURS = {name: factor / 60 for name, factor in MINUTES.items()}
MONEY = units("$ € £ ¥ ₹ usd eur gbp chf cad aud nzd pln zł czk sek nok dkk kr inr zar brl mxn jpy cny")
WEEKLY = MONEY | units("week") | {f"{money}/{week}": 1 for money in ("", *MONEY) for week in ("week", "wk")}
RATE = MONEY | {
    per + name: 1 / km
    for per in ("", "/", *(f"{money}/" for money in MONEY))
    for name, km in DISTANCE.items()
    # A cost per m is more likely one per mile than per metre.
    if name != "m"
}
COUNT = units("no nr # count pcs units x")
DEGREES = units("° deg degrees")
