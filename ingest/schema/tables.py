"""The tables that we read: their columns, and the other names that planners give them."""

from __future__ import annotations

from dataclasses import replace

from ingest import limits
from ingest.schema import stems
from ingest.schema.layout import Column, Layout
from ingest.schema.stems import joined
from ingest.schema.units import COUNT, DEGREES, DISTANCE, HOURS, MINUTES, POWER, RATE, WEEKLY, WEIGHT, units


def _optional(column: Column) -> Column:
    return replace(column, required=False, default=None)


def _numbered(nouns: str) -> str:
    return joined(nouns, stems.NUMBER)


def _places(nouns: str) -> str:
    return joined(nouns, ",station,stn,yard,location,code")


TIME_NOTE = "As 2027-01-04 06:30, on the station's clock."
ID = "id,no,nr,number,name,code"
LOCATED = "station,stop,gps"

# fmt: off
TRAIN = Column("train", "code", "The train's name or number. Its legs share it.",
               _numbered("train") + ",train name,train symbol,headcode", f"{ID},symbol,service,trip", required=True)
ORIGIN = Column("origin", "code", "The station that it leaves.", _places(stems.ORIGINS)
                + ",departure station,dep station,dep stn,start station,start location", required=True,
                kin=stems.FROM_PLACE)
DESTINATION = Column("destination", "code", "The station that it reaches.", _places(stems.DESTINATIONS)
                     + ",arrival station,arr station,arr stn,end station,end location", required=True,
                     kin=stems.TO_PLACE)
DEPARTURE = Column("departure", "time", f"{TIME_NOTE} With a days column, just 06:30.",
                   "dep,depart,departs,dept,leaves,etd,std,start", required=True, kin=stems.LEAVES)
ARRIVAL = Column("arrival", "time", f"{TIME_NOTE} With a days column, 02:15+1 or 26:15 is on the next day.",
                 "arr,arrive,arrives,eta,sta,end", required=True, kin=stems.ARRIVES)
DAYS = Column("days", "days", also="running days,run days,operating days,days of operation,days of week,weekdays,runs",
              vaguely="day,weekday,day of week,dow,frequency")
KM = Column("km", "number", "The distance. Head the column miles to give miles. Blank: 0.",
            "distance,dist,kilometres,kilometers,kms,miles,mileage,mi", default=0, units=DISTANCE, usual=(1, 6_000),
            kin="metres,meters")
UNITS = Column("units", "whole", "The fewest locomotives that must work it. Blank: 1.",
               "locomotives,locos,number of locomotives,"
               "number of locos,number of units,no of locos,no of units", "unit",
               default=1, units=COUNT, most=100, usual=(0, 100), kin=stems.UNIT_COUNT)
HP = Column("hp", "number", "The horsepower that it needs. Blank: 0.",
            "horsepower,power,kw",
            default=0, units=POWER, usual=(50, 100_000), kin=stems.POWER_WORDS)
TONS = Column("tons", "number", "The weight to be hauled. Blank: 0.",
              "tonnes,tonnage,weight,gross tons,gross weight,trailing tons,trailing load,train weight", "load",
              default=0, units=WEIGHT, usual=(50, 100_000), kin=joined("gross,trailing,train", stems.TON_WORDS))
ALLOWED = Column("classes", "classes", "The classes that may work it, as A|B. Blank: any.",
                 "allowed classes,permitted classes,loco classes,locomotive classes,loco class,locomotive class,"
                 "loco type,loco types,locomotive type,locomotive types", "class",
                 kin=f"{stems.CLASS_LIST},{stems.ALLOWED_CLASSES}")
LEAD = Column("lead", "classes", "At least one pulling unit is of these classes, as A|B. Blank: any may lead.",
              "lead class,lead classes,leading class,leading classes,lead loco class,lead locomotive class,"
              "lead unit class", newer=True, kin=joined("lead,leading", f"class,{stems.CLASS_LIST}"))
PRIORITY = Column("priority", "number", "Multiplies the cost of leaving it short. Blank: 1.", "prio", default=1)
LOCOMOTIVE = Column("locomotive", "code", "The locomotive's name or number.",
                    _numbered(stems.UNIT) + ",road number,running number,fleet number",
                    "id,name,code", required=True, kin=joined(stems.UNIT, "name"))
CLASS = Column("class", "code", "A class of the classes table.",
               "loco class,locomotive class,class name,class code,loco type,locomotive type", "type,model,series",
               required=True, kin=f"{stems.UNIT_CLASS},class id")
STATION = Column("station", "code", "The station's code.", "station code,station id,yard,location",
                 "depot,home,place,site,terminal", required=True, kin=f"stn,{joined(stems.PLACE, 'code,id')}")
START = Column("start", "time", TIME_NOTE, "starts,begin,begins,from", required=True,
               kin=f"{stems.BEGINS},{stems.LEAVES}")
END = Column("end", "time", TIME_NOTE, "ends,finish,until,to", required=True, kin=f"{stems.ENDS},{stems.ARRIVES}")
UNTIL = Column("until", "time", "When it is back. Blank: not this week or next.", "to,end,till,back,return",
               kin=stems.OUT_UNTIL)

TRAINS = Layout("trains", "train,timetable,legs,train legs,schedule,services", (
    TRAIN, ORIGIN, DESTINATION, DEPARTURE, ARRIVAL, DAYS, KM, UNITS, HP, TONS, ALLOWED, PRIORITY, LEAD,
), required=True, most_rows=limits.LEGS)

LOCOMOTIVES = Layout("locomotives", "locomotive,locos,fleet,units,engines,roster", (
    _optional(LOCOMOTIVE),
    CLASS,
    replace(STATION, required=False, note="Where it starts the week. Blank: the plan places it.",
            also=f"{STATION.also},start station,current location,position"),
    Column("available_from", "time", f"{TIME_NOTE} Blank: the week's start.", "available,ready,ready from", "from",
           kin=joined("available,ready", "from,since")),
    Column("shop_due", "time", "When its shop visit must have begun. Blank: none is due.",
           "due,maintenance due,inspection due,service due,exam due,next inspection", kin=stems.VISIT_DUE),
    Column("shop_hours", "number", "How long the visit takes. Blank: 8.",
           "shop minutes,shop days,shop time,shop duration,maintenance hours,maintenance duration,inspection hours",
           default=8, units=HOURS, most=24 * 366, kin=stems.VISIT_LENGTH, beside="shop_due"),
    Column("count", "whole", also="quantity,qty,how many,number of locomotives,number of locos,number of units",
           units=COUNT, most=limits.LOCOMOTIVES, usual=(0, 5_000), kin=stems.UNIT_COUNT),
    # Either the locomotive's number or the number of locomotives: the values tell.
    Column("number", "code", also="no,nr,units,locomotives,locos"),
), required=True, most_rows=limits.LOCOMOTIVES)

CLASSES = Layout("classes", "class,loco classes,locomotive classes,types,loco types,locomotive types,models", (
    replace(CLASS, note="The class's name.", vaguely=f"{CLASS.vaguely},name,code,id"),
    replace(HP, note="The horsepower of one unit. Blank: 0."),
    # A class's "weight" is the locomotive's own.
    replace(TONS, note="What one unit can haul. Blank: 0.",
            also="tonnes,tonnage,tonnage rating,haulage,max load,max tons,trailing tons,trailing load",
            kin=joined("max,maximum,trailing", f"load,{stems.TON_WORDS}")),
    Column("axles", "whole", "The axles of one unit. Blank: 4.", "axle count,number of axles,no of axles",
           default=4, units=COUNT, least=1, most=100),
    Column("weekly_cost", "number", "The cost of using one unit at all in the week. Blank: 7,700.",
           "cost per week,week cost,fixed cost", default=7_700, units=WEEKLY, usual=(100, 1e6)),
    Column("cost_per_km", "number", "The cost of one unit pulling for a km. Blank: 2.5.",
           "cost km,km cost,cost per mile,cost mile,running cost", default=2.5, units=RATE,
           kin=joined("cost,running cost,pulling cost", stems.PER_DISTANCE)),
    Column("deadhead_cost_per_km", "number", "The cost of carrying one unit for a km. Blank: 0.6.",
           "deadhead cost,deadhead cost km,deadhead per km,deadhead cost per mile,deadhead cost mile",
           default=0.6, units=RATE,
           kin=joined("deadhead,deadheading", ",cost", stems.PER_DISTANCE) + ",deadhead km cost"),
    Column("group", "code", "Classes of different groups never work together. Blank: it works with any.",
           "mu group,multiple working group,multiple unit group,coupling group,compatibility group", newer=True),
), required=True, most_rows=limits.CLASSES)

STATIONS = Layout("stations", "station,yards,locations,terminals", (
    replace(STATION, note="The code that the other tables use. List every station, or none.",
            vaguely=f"{STATION.vaguely},code,id"),
    Column("turn_minutes", "whole", "What a locomotive needs here between two activities. Blank: the setting.",
           "turn,turn time,turnaround,turnaround time,turnround,turnround time",
           units=MINUTES, most=limits.LONGEST_DAYS * 24 * 60, usual=(10, 5_000),
           kin=joined("turn,turnaround,turnround", stems.LENGTH)),
    Column("min_end_hp", "number", "The horsepower that should end the week here. Blank: 0.",
           "end hp,minimum end hp,min end horsepower", default=0, units=POWER, usual=(500, 1e6),
           kin=joined("end,min end,minimum end", stems.POWER_WORDS)),
    Column("name", "text", "The full name, for reports.", "station name,full name", "description"),
    Column("timezone", "text", "As Europe/Warsaw. Blank: the week's.", "tz"),
    Column("lat", "number", "Latitude in degrees.", "latitude", units=DEGREES, least=-90, most=90,
           kin=joined(LOCATED, "lat,latitude")),
    Column("lon", "number", "Longitude in degrees.", "longitude,lng,long", units=DEGREES, least=-180, most=180,
           kin=joined(LOCATED, "lon,longitude,lng,long")),
), most_rows=limits.STATIONS)

LOCALS = Layout("locals", "local,local jobs,jobs,yard jobs,shunting", (
    Column("job", "code", "The local job's name.", _numbered("job") + ",job name,local", ID, required=True),
    STATION, START, END, DAYS, replace(UNITS, note="The locomotives that it takes. Blank: 1."), ALLOWED, PRIORITY,
), most_rows=limits.LEGS)

SHOPS = Layout("shops", "shop,workshops,shop capacity", (
    replace(STATION, also=f"{STATION.also},shop,workshop"),
    Column("capacity", "whole", "The visits that may start in a day.", "slots,visits,visits per day,daily capacity",
           required=True, units=COUNT | units("/day visits visits/day"), most=limits.LOCOMOTIVES),
    Column("day", "date", "A date, or days such as Sat-Sun. Blank: every day that has no row of its own.", "date,days"),
))

OUTAGES = Layout("outages", "outage,out of service", (
    replace(LOCOMOTIVE, vaguely=ID),
    Column("from", "time", "When it goes out of service, on the week's clock.", "start,since,out", required=True,
           kin=stems.OUT_FROM),
    UNTIL,
))

LIGHT_MOVES = Layout("light_moves", "light move,light,light engine,light engine moves,light running,light runs", (
    replace(ORIGIN, note="The station that it leaves. Give each direction its own row."),
    DESTINATION,
    Column("minutes", "whole", "The running time.", "min,mins,hours,duration,time,running time,run time,travel time",
           required=True, units=MINUTES, least=1, most=limits.LONGEST_DAYS * 24 * 60, usual=(10, 5_000),
           kin=joined("running,run,travel,journey", stems.LENGTH) + ",hrs,seconds"),
    replace(KM, note="The distance.", required=True),
    Column("classes", "classes", "The classes that may run light here, as A|B. Blank: any.",
           "allowed classes,permitted classes", newer=True, kin=stems.ALLOWED_CLASSES),
))

TRAIN_OR_JOB = replace(TRAIN, also=f"{TRAIN.also},train or job,train job", vaguely="job,service",
                       kin=joined("job", "no,nr,num,number,id,code,name"))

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
), our_sheet="Locomotive rotas")

EVENTS = Layout("events", "event,disruptions", (
    Column("event", "code", also="event type,action", vaguely="type,kind,what", required=True),
    replace(TRAIN, required=False, vaguely="service"),
    # To and End go with From and Start. The reader lends them to the events that have an until.
    *map(_optional, (UNTIL, ORIGIN, DESTINATION, DEPARTURE, ARRIVAL, KM, HP, TONS, ALLOWED, PRIORITY, LEAD)),
    replace(UNITS, default=None, vaguely=""),
    replace(LOCOMOTIVE, required=False, vaguely=""),
    Column("minutes", "whole", also="min,mins,hours,delay,late", kin=joined(",delay", "hrs,duration") + ",delay time",
           units=MINUTES, least=1, most=limits.LONGEST_DAYS * 24 * 60, usual=(10, 5_000)),
), most_rows=limits.LEGS)

# For a file that has events about locomotives and locks. In any other, these headers may mean something else.
ALL_EVENTS = replace(EVENTS, given=(
    *(column for column in EVENTS.given if column.name != "train"),
    _optional(TRAIN_OR_JOB),
    replace(STATION, required=False, newer=True),
    Column("class", "code", newer=True),
    Column("time", "time", also="at,when", newer=True, kin="as of,datetime,date and time,timestamp"),
))

SETTINGS = Layout("settings", "setting,parameters,options", (), most_rows=10_000)
# fmt: on

WEEK_TABLES = (TRAINS, LOCOMOTIVES, CLASSES, STATIONS, LOCALS, SHOPS, OUTAGES, LIGHT_MOVES, LOCKS, POSITIONS)
