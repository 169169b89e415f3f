"""What the property tests draw from. LOCOPLAN_FUZZ=50 runs fifty times the examples, with fresh seeds."""

import os

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

TIMES = int(os.environ.get("LOCOPLAN_FUZZ", "0"))


def examples(count):
    return settings(
        max_examples=count * (TIMES or 1),
        derandomize=not TIMES,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.explicit, Phase.generate, Phase.shrink],
    )


WORDS = """0 1 2 7 00 12 24 31 59 60 99 250 999 1.250 1,250 0.19375 2027 9999 46391 2958465 1e308 1e-9 e E+02
T Z h m d km kW min days am pm UTC Mon Fri Sun Jan daily except any none Total nan inf NULL #N/A
A B big L1 T1 must add hire ß İ é Ł 駅 ² ½ ٣ ３ ① ﬁ ％ ` ``` _x000D_ <r> </r>"""
PIECES = [
    *WORDS.split(),
    *".,:;/|-+'\"=@#%$€()[]*_<>&\\ \t\n\r",
    *"\0\x1b\x85\u00a0\u00ad\u0301\u200b\u2028\u2212\ufeff\uffff\U0001f682",
    *("2027-01-04", "04/01/2027", "1971-01-01", "2199-12-31", " 06:30", "23:59:59", "+01:00", "+1", "9" * 400),
]
# Pieces of what people type reach far deeper into a parser than random characters do.
TEXTS = st.lists(st.sampled_from(PIECES), max_size=5).map("".join)

WEEK = {
    "trains.csv": """train,origin,destination,departure,arrival,days,km,units,hp,tons,classes,priority,lead
T1,A,Köln,2027-01-04 06:30,2027-01-04 18:15,,120.5,2,4400,5000,big|small,2,big
T1,Köln,A,22:00,01:10+1,Mon-Fri,1090,1,,,,,
""",
    "locomotives.csv": """locomotive,class,station,available_from,shop_due,shop_hours,count
L1,big,A,2027-01-04 01:00,2027-01-07 12:00,7.5,
0012,small,,,,,
,small,Köln,,,,2
""",
    "classes.csv": """class,hp,tons,axles,weekly_cost,cost_per_km,deadhead_cost_per_km,group
big,4400,5200,6,8560,2.63,0.6,AC
small,2000,,,,,,
""",
    "stations.csv": """station,turn_minutes,min_end_hp,name,timezone,lat,lon
A,90,4400,"St. John's, East",America/St_Johns,47.56,-52.71
Köln,,,,,,
""",
    "locals.csv": "job,station,start,end,days,units,classes,priority\nJ,A,05:00,15:00,Sat,1,small,1\n",
    "shops.csv": "station,capacity,day\nA,2,\nA,1,2027-01-05\n",
    "outages.csv": "locomotive,from,until\nL1,2027-01-08 06:00,2027-01-09 18:30\n",
    "light_moves.csv": "origin,destination,minutes,km,classes\nA,Köln,260,260.5,small\n",
    "locks.csv": "locomotive,rule,train,departure,origin\nL1,must,T1,2027-01-04 06:30,A\n0012,never,J,,\n",
    "positions.csv": "locomotive,station,at\n0012,A,2027-01-05 06:00\n",
    "settings.csv": """week_start,2027-01-04
timezone,Europe/Berlin
turn_minutes,100
tolerance,0.15
handling_cost,12.5
solver.formulation,routes
columns.Zug,train
encoding,cp1252
""",
}
EVENTS = """event,train,departure,origin,destination,arrival,hp,locomotive,minutes,until,station,class,time
cancel,T1,2027-01-06 22:00,,,,,,,,,,
delay,T1,2027-01-05 22:00,Köln,,,,,45,,,,
change,T1,2027-01-07 22:00,,,,4000,,,,,,
add,X,2027-01-06 13:00,A,Köln,2027-01-07 01:15,4400,,,,,,
fail,,,,,,,L1,,2027-01-07 12:00,,,
found,,,,,,,0012,,,Köln,,2027-01-06 09:00
hire,,,,,,,H1,,,A,big,2027-01-06 10:00
shop,,,,,,,0012,240,,,,2027-01-08 16:00
never,T1,2027-01-08 22:00,,,,,L1,,,,,
"""
PLAN = """locomotive,class,activity,train,origin,destination,start,end,days
L1,big,pull,T1,A,Köln,2027-01-04 11:00,2027-01-04 18:15,
0012,,deadhead,T1,Köln,,22:00,,Mon
0012,small,light,,A,Köln,2027-01-05 12:00,2027-01-05 16:20,
L1,big,shop,,A,A,2027-01-06 08:00,,
"""


def write_week(folder, **other_files):
    for name, content in (WEEK | other_files).items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder
