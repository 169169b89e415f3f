"""The words that headers are built from. Columns that belong together share them, so that none is read alone."""

from __future__ import annotations

from itertools import product


def joined(*choices: str) -> str:
    """Every header made of one word from each list. Lists have commas between their words."""
    return ",".join(map(" ".join, product(*(words.split(",") for words in choices))))


def _sides(pairs: str) -> tuple[str, str]:
    firsts, seconds = zip(*(pair.split("/") for pair in pairs.split(",")), strict=True)
    return ",".join(firsts), ",".join(seconds)


_RUN = "departure/arrival,dep/arr,dept/arr,depart/arrive,departs/arrives,departing/arriving,leave/arrive,leaves/arrives"
_SPAN = "start/end,starts/ends,begin/finish,begins/finishes"

LEAVES, ARRIVES = _sides(f"{_RUN},{_SPAN},etd/eta,std/sta")
BEGINS, ENDS = _sides(f"{_SPAN},from/to,from/until,since/till")
ORIGINS, DESTINATIONS = _sides("origin/destination,from/to,orig/dest")
PLACE = "station,stn,yard,location,terminal"
FROM_PLACE, TO_PLACE = (
    f"{joined(ends, f'{PLACE},code')},{joined(times, PLACE)}"
    for ends, times in zip((ORIGINS, DESTINATIONS), _sides(f"{_RUN},{_SPAN}"), strict=True)
)
OUT_FROM, OUT_UNTIL = (
    f"{ends},{joined('out,outage,out of service,unavailable', ends)},{service}"
    for ends, service in ((BEGINS, "out,out of service"), (ENDS, "back,back in service"))
)

VISIT = "shop,workshop,exam,inspection,maintenance,service"
LENGTH = "hours,hrs,minutes,mins,days,time,duration"
VISIT_DUE = f"{joined(VISIT, 'due,due by')},{joined('next', VISIT)}"
VISIT_LENGTH = f"{joined(VISIT, LENGTH)},{joined('next', VISIT, LENGTH)},duration"

UNIT = "locomotive,loco,unit,engine"
UNIT_COUNT = joined("number of,no of", "locomotives,locos,units,engines")
UNIT_CLASS = joined(UNIT, "class,type")
CLASS_LIST = f"classes,{UNIT_CLASS},{joined(UNIT, 'classes,types')}"
ALLOWED_CLASSES = joined("allowed,permitted", f"class,types,{CLASS_LIST}")
NUMBER = ",no,nr,num,number,id,code"
POWER_WORDS = "hp,horsepower,power,kw,kilowatts"
TON_WORDS = "tons,tonnes,tonnage"
PER_DISTANCE = joined(",per", "km,kilometre,kilometer,mile,mi")
