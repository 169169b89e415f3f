"""The tables that we read: their columns, the other names that planners give them, and their units."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from ingest import limits
from ingest.spelling import name_key

KM_PER_MILE = 1.609344
# Rounded in binary, so that units which just meet a demand in kW still just meet it in hp.
HP_PER_KW = round(1.34102209 * 2**20) / 2**20


def unit_key(text: str) -> str:
    """`(EUR per km)` as `eur/km`."""
    text = unicodedata.normalize("NFKC", text).casefold().strip("()[] .")
    return "".join(re.sub(r"\bper\b", "/", re.sub(r"^in ", "", text)).split())


def _units(names: str, factor: float = 1) -> dict[str, float]:
    return dict.fromkeys(names.split(), factor)


DISTANCE = _units("km kms kilometres kilometers") | _units("mi mile miles", KM_PER_MILE) | _units("metres meters", 1e-3)
POWER = _units("hp bhp horsepower") | _units("kw", HP_PER_KW) | _units("mw", 1000 * HP_PER_KW)
WEIGHT = _units("t ton tons tonne tonnes") | _units("kg", 1e-3)
MINUTES = _units("min mins minute minutes") | _units("h hr hrs hour hours", 60) | _units("d day days", 24 * 60)
HOURS = {name: factor / 60 for name, factor in MINUTES.items()}
MONEY = _units("$ € £ ¥ ₹ usd eur gbp chf cad aud nzd pln zł czk sek nok dkk kr inr zar brl mxn jpy cny")
WEEKLY = MONEY | _units("week") | {f"{money}/{week}": 1 for money in ("", *MONEY) for week in ("week", "wk")}
RATE = MONEY | {
    per + name: 1 / km for per in ("", "/", *(f"{money}/" for money in MONEY)) for name, km in DISTANCE.items()
}
COUNT = _units("no nr # count pcs units x")
DEGREES = _units("° deg degrees")


@dataclass(frozen=True)
class Column:
    """`also` and `vaguely` hold other headers, with commas between; a vague one counts only if no better is there.

    A number must lie from `least` to `most`. `usual` only helps to tell 1.250 the decimal from 1.250 the thousand.

    A `newer` column was once ignored, so a user's file may well have a header like it that means something else.
    """

    name: str
    kind: Literal["code", "text", "number", "whole", "time", "date", "days", "classes"]
    note: str = ""
    also: str = ""
    vaguely: str = ""
    required: bool = False
    default: float | None = None
    units: Mapping[str, float] = field(default_factory=dict)
    least: float = 0
    most: float = limits.LARGEST_NUMBER
    usual: tuple[float, float] = (0, 500)
    newer: bool = False

    def headers(self) -> Iterator[tuple[str, int]]:
        """Each header's key, and its rank: of two headers for one column, the lower rank is read."""
        for rank, names in enumerate((self.name, self.also, self.vaguely), 1):
            yield from ((name_key(name), rank) for name in names.split(",") if name)


@dataclass(frozen=True)
class Layout:
    """A `newer` table was once ignored, so a file with a name like it may well be something else."""

    name: str
    also: str
    given: tuple[Column, ...]
    required: bool = False
    most_rows: int = limits.ROWS
    newer: bool = False

    @cached_property
    def columns(self) -> Mapping[str, Column]:
        """The given columns, and for each time another that may hold its date."""
        columns = {}
        for column in self.given:
            columns[column.name] = column
            if column.kind == "time":
                names = [column.name, *column.also.split(",")]
                times = ",".join(
                    f"{name} {word}" for name in names for word in ("time", "datetime", "at", "date and time")
                )
                columns[column.name] = replace(column, also=f"{column.also},{times}")
                dates = ",".join(f"{name} date,{name} day,date {name},date of {name}" for name in names)
                starts = column.name in ("departure", "start", "at")
                vaguely = "date,service date,run date,running date" if starts else ""
                columns[f"{column.name}_date"] = Column(
                    f"{column.name}_date", "date", also=dates, vaguely=vaguely, newer=column.newer
                )
        return columns

    @cached_property
    def headers(self) -> Mapping[str, tuple[Column, int]]:
        entries = [(key, (column, rank)) for column in self.columns.values() for key, rank in column.headers()]
        return dict(sorted(entries, key=lambda entry: -entry[1][1]))

    @cached_property
    def file_keys(self) -> tuple[str, ...]:
        return tuple(name_key(name) for name in (self.name, *self.also.split(",")))


def _optional(column: Column) -> Column:
    return replace(column, required=False, default=None)


def _numbered(*nouns: str) -> str:
    return ",".join(f"{noun} {word}" for noun in nouns for word in ("", "no", "nr", "num", "number", "id", "code"))


def _places(*nouns: str) -> str:
    return ",".join(f"{noun} {word}" for noun in nouns for word in ("", "station", "stn", "yard", "location", "code"))


TIME_NOTE = "As 2027-01-04 06:30, on the station's clock."
ID = "id,no,nr,number,name,code"

# fmt: off
TRAIN = Column("train", "code", "The train's name or number. Its legs share it.",
               _numbered("train") + ",train name,train symbol,headcode", f"{ID},symbol,service,trip", required=True)
ORIGIN = Column("origin", "code", "The station that it leaves.", _places("origin", "from", "orig")
                + ",departure station,dep station,dep stn,start station,start location", required=True)
DESTINATION = Column("destination", "code", "The station that it reaches.", _places("destination", "to", "dest")
                     + ",arrival station,arr station,arr stn,end station,end location", required=True)
DEPARTURE = Column("departure", "time", f"{TIME_NOTE} With a days column, just 06:30.",
                   "dep,depart,departs,dept,leaves,etd,std,start", required=True)
ARRIVAL = Column("arrival", "time", f"{TIME_NOTE} With a days column, 02:15+1 or 26:15 is on the next day.",
                 "arr,arrive,arrives,eta,sta,end", required=True)
DAYS = Column("days", "days", also="running days,run days,operating days,days of operation,days of week,weekdays,runs",
              vaguely="day,weekday,day of week,dow,frequency")
KM = Column("km", "number", "The distance. Head the column miles to give miles. Blank: 0.",
            "distance,dist,kilometres,kilometers,kms,miles,mileage,mi", default=0, units=DISTANCE, usual=(0, 6_000))
UNITS = Column("units", "whole", "The fewest locomotives that must work it. Blank: 1.",
               "locomotives,locos,number of locomotives,"
               "number of locos,number of units,no of locos,no of units", "unit",
               default=1, units=COUNT, most=100, usual=(0, 100))
HP = Column("hp", "number", "The horsepower that it needs. Blank: 0.",
            "horsepower,power,kw",
            default=0, units=POWER, usual=(50, 100_000))
TONS = Column("tons", "number", "The weight to be hauled. Blank: 0.",
              "tonnes,tonnage,weight,gross tons,gross weight,trailing tons,trailing load,train weight", "load",
              default=0, units=WEIGHT, usual=(50, 100_000))
ALLOWED = Column("classes", "classes", "The classes that may work it, as A|B. Blank: any.",
                 "allowed classes,permitted classes,loco classes,locomotive classes,loco class,locomotive class,"
                 "loco type,loco types,locomotive type,locomotive types", "class")
LEAD = Column("lead", "classes", "At least one pulling unit is of these classes, as A|B. Blank: any may lead.",
              "lead class,lead classes,leading class,leading classes,lead loco class,lead locomotive class,"
              "lead unit class", newer=True)
PRIORITY = Column("priority", "number", "Multiplies the cost of leaving it short. Blank: 1.", "prio", default=1)
LOCOMOTIVE = Column("locomotive", "code", "The locomotive's name or number.",
                    _numbered("locomotive", "loco", "unit", "engine") + ",road number,running number,fleet number",
                    "id,name,code", required=True)
CLASS = Column("class", "code", "A class of the classes table.",
               "loco class,locomotive class,class name,class code,loco type,locomotive type", "type,model,series",
               required=True)
STATION = Column("station", "code", "The station's code.", "station code,station id,yard,location",
                 "depot,home,place,site,terminal", required=True)
START = Column("start", "time", TIME_NOTE, "starts,begin,begins,from", required=True)
END = Column("end", "time", TIME_NOTE, "ends,finish,until,to", required=True)
UNTIL = Column("until", "time", "When it is back. Blank: not this week or next.", "to,end,till,back,return")

TRAINS = Layout("trains", "train,timetable,legs,train legs,schedule,services", (
    TRAIN, ORIGIN, DESTINATION, DEPARTURE, ARRIVAL, DAYS, KM, UNITS, HP, TONS, ALLOWED, PRIORITY, LEAD,
), required=True, most_rows=limits.LEGS)

LOCOMOTIVES = Layout("locomotives", "locomotive,locos,fleet,units,engines,roster", (
    _optional(LOCOMOTIVE),
    CLASS,
    replace(STATION, required=False, note="Where it starts the week. Blank: the plan places it.",
            also=f"{STATION.also},start station,current location,position"),
    Column("available_from", "time", f"{TIME_NOTE} Blank: the week's start.", "available,ready,ready from", "from"),
    Column("shop_due", "time", "When its shop visit must have begun. Blank: none is due.",
           "due,maintenance due,inspection due,service due,exam due,next inspection"),
    Column("shop_hours", "number", "How long the visit takes. Blank: 8.",
           "shop minutes,shop days,shop time,shop duration,maintenance hours,maintenance duration,inspection hours",
           default=8, units=HOURS, most=24 * 366),
    Column("count", "whole", also="quantity,qty,how many,number of locomotives,number of locos,number of units",
           units=COUNT, most=limits.LOCOMOTIVES, usual=(0, 5_000)),
    # Either the locomotive's number or the number of locomotives: the values tell.
    Column("number", "code", also="no,nr,units,locomotives,locos"),
), required=True, most_rows=limits.LOCOMOTIVES)

CLASSES = Layout("classes", "class,loco classes,locomotive classes,types,loco types,locomotive types,models", (
    replace(CLASS, note="The class's name.", vaguely=f"{CLASS.vaguely},name,code,id"),
    replace(HP, note="The horsepower of one unit. Blank: 0."),
    # A class's "weight" is the locomotive's own.
    replace(TONS, note="What one unit can haul. Blank: 0.",
            also="tonnes,tonnage,tonnage rating,haulage,max load,max tons,trailing tons,trailing load"),
    Column("axles", "whole", "The axles of one unit. Blank: 4.", "axle count,number of axles,no of axles",
           default=4, units=COUNT, least=1, most=100),
    Column("weekly_cost", "number", "The cost of using one unit at all in the week. Blank: 7,700.",
           "cost per week,week cost,fixed cost", default=7_700, units=WEEKLY, usual=(100, 1e6)),
    Column("cost_per_km", "number", "The cost of one unit pulling for a km. Blank: 2.5.",
           "cost km,km cost,cost per mile,cost mile,running cost", default=2.5, units=RATE),
    Column("deadhead_cost_per_km", "number", "The cost of carrying one unit for a km. Blank: 0.6.",
           "deadhead cost,deadhead cost km,deadhead per km,deadhead cost per mile,deadhead cost mile",
           default=0.6, units=RATE),
    Column("group", "code", "Classes of different groups never work together. Blank: it works with any.",
           "mu group,multiple working group,multiple unit group,coupling group,compatibility group", newer=True),
), required=True, most_rows=limits.CLASSES)

STATIONS = Layout("stations", "station,yards,locations,terminals", (
    replace(STATION, note="The code that the other tables use. List every station, or none.",
            vaguely=f"{STATION.vaguely},code,id"),
    Column("turn_minutes", "whole", "What a locomotive needs here between two activities. Blank: the setting.",
           "turn,turn time,turnaround,turnaround time,turnround,turnround time",
           units=MINUTES, most=limits.LONGEST_DAYS * 24 * 60, usual=(10, 5_000)),
    Column("min_end_hp", "number", "The horsepower that should end the week here. Blank: 0.",
           "end hp,minimum end hp,min end horsepower", default=0, units=POWER, usual=(500, 1e6)),
    Column("name", "text", "The full name, for reports.", "station name,full name", "description"),
    Column("timezone", "text", "As Europe/Warsaw. Blank: the week's.", "tz"),
    Column("lat", "number", "Latitude in degrees.", "latitude", units=DEGREES, least=-90, most=90),
    Column("lon", "number", "Longitude in degrees.", "longitude,lng,long", units=DEGREES, least=-180, most=180),
), most_rows=limits.STATIONS)

LOCALS = Layout("locals", "local,local jobs,jobs,yard jobs,shunting", (
    Column("job", "code", "The local job's name.", _numbered("job") + ",job name,local", ID, required=True),
    STATION, START, END, DAYS, replace(UNITS, note="The locomotives that it takes. Blank: 1."), ALLOWED, PRIORITY,
), most_rows=limits.LEGS)

SHOPS = Layout("shops", "shop,workshops,shop capacity", (
    replace(STATION, also=f"{STATION.also},shop,workshop"),
    Column("capacity", "whole", "The visits that may start in a day.", "slots,visits,visits per day,daily capacity",
           required=True, units=COUNT | _units("/day visits visits/day"), most=limits.LOCOMOTIVES),
    Column("day", "date", "A date, or days such as Sat-Sun. Blank: every day that has no row of its own.", "date,days"),
))

OUTAGES = Layout("outages", "outage,out of service", (
    replace(LOCOMOTIVE, vaguely=ID),
    Column("from", "time", "When it goes out of service, on the week's clock.", "start,since,out", required=True),
    UNTIL,
))

LIGHT_MOVES = Layout("light_moves", "light move,light,light engine,light engine moves,light running,light runs", (
    replace(ORIGIN, note="The station that it leaves. Give each direction its own row."),
    DESTINATION,
    Column("minutes", "whole", "The running time.", "min,mins,hours,duration,time,running time,run time,travel time",
           required=True, units=MINUTES, least=1, most=limits.LONGEST_DAYS * 24 * 60, usual=(10, 5_000)),
    replace(KM, note="The distance.", required=True),
    Column("classes", "classes", "The classes that may run light here, as A|B. Blank: any.",
           "allowed classes,permitted classes", newer=True),
))

TRAIN_OR_JOB = replace(TRAIN, also=f"{TRAIN.also},train or job,train job", vaguely="job,service")

LOCKS = Layout("locks", "lock,locomotive locks,loco locks", (
    replace(LOCOMOTIVE, vaguely=ID),
    Column("rule", "code", "must: the locomotive works it. never: it does not, though it may be carried.",
           "lock,lock type,must or never,must never", "type,kind", required=True, newer=True),
    replace(TRAIN_OR_JOB, note="A train or a local job."),
    replace(DEPARTURE, required=False, note="As 2027-01-04 06:30 or Mon 06:30, on the origin's clock. Blank: each."),
    replace(ORIGIN, required=False, note="The station that it leaves. Blank: any.", vaguely="station"),
), most_rows=limits.LEGS, newer=True)

POSITIONS = Layout("positions", "position,locomotive positions,loco positions", (
    replace(LOCOMOTIVE, vaguely=ID),
    replace(STATION, note="Where it is found, wherever the plan left it.",
            also=f"{STATION.also},current location,position"),
    Column("at", "time", TIME_NOTE, "time,when,as of,datetime,date and time,timestamp", "since,from,seen",
           required=True, newer=True),
), most_rows=limits.LEGS, newer=True)

PLAN = Layout("plan", "locomotive plan,loco plan,activities,locomotive rotas", (
    replace(LOCOMOTIVE, vaguely=ID),
    _optional(CLASS),
    Column("activity", "code", also="action,role,duty,work,task"),
    _optional(TRAIN_OR_JOB),
    ORIGIN,
    _optional(DESTINATION),
    replace(START, also=f"starts,begin,departure,{DEPARTURE.also}"),
    replace(END, required=False, also=f"ends,finish,arrival,{ARRIVAL.also}"),
    DAYS,
))

EVENTS = Layout("events", "event,disruptions", (
    Column("event", "code", also="event type,action", vaguely="type,kind,what", required=True),
    replace(TRAIN, required=False, vaguely="service"),
    *map(_optional, (ORIGIN, DESTINATION, DEPARTURE, ARRIVAL, KM, HP, TONS, ALLOWED, PRIORITY, LEAD, UNTIL)),
    replace(UNITS, default=None, vaguely=""),
    replace(LOCOMOTIVE, required=False, vaguely=""),
    Column("minutes", "whole", also="min,mins,hours,delay,late",
           units=MINUTES, least=1, most=limits.LONGEST_DAYS * 24 * 60, usual=(10, 5_000)),
), most_rows=limits.LEGS)

# For a file that has events about locomotives and locks. In any other, these headers may mean something else.
ALL_EVENTS = replace(EVENTS, given=(
    *(column for column in EVENTS.given if column.name != "train"),
    _optional(TRAIN_OR_JOB),
    replace(STATION, required=False, newer=True),
    Column("class", "code", newer=True),
    Column("time", "time", also="at,when", newer=True),
))

SETTINGS = Layout("settings", "setting,parameters,options", (), most_rows=10_000)
# fmt: on

WEEK_TABLES = (TRAINS, LOCOMOTIVES, CLASSES, STATIONS, LOCALS, SHOPS, OUTAGES, LIGHT_MOVES, LOCKS, POSITIONS)
