"""Small invented feeds. A, M, B and C lie in that order on one meridian, 22.2 km apart; D is east of B."""

import io
import zipfile

from ingest.gtfs import import_feed
from tests.weeks import MONDAY

FILES = {
    "agency": "agency_id,agency_timezone\nV,Europe/Berlin\n",
    "routes": "route_id,agency_id,route_short_name,route_type\nr,V,Vale,2\nq,V,5,106\nbus,X,Bus,3\n",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "mon,1,0,0,0,0,0,0,20260101,20271231\nalso,1,0,0,0,0,0,0,20260101,20270630\nnew,1,0,0,0,0,0,0,20270101,20271231\n"
    "tue,0,1,0,0,0,0,0,20260101,20271231\nall,1,1,1,1,1,1,1,20260101,20271231\npast,1,1,1,1,1,1,1,20260101,20261230\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station,stop_timezone\nA,Aston,50.0,8.0\nM,Midway,50.2,8.0\n"
    "B,Burley,50.4,8.0\nC,Cray,50.6,8.0\nD,Dale,50.4,8.5\nA2,Aston,50.001,8.0\nM2,Midway,50.201,8.0\n",
}


def trip(calls, name="", service="mon", route="r", kind="", block=""):
    """`calls` is as "A 08:00, M, B 09:00"."""
    return [call.strip().partition(" ")[::2] for call in calls.split(",")], f"{route},{service},{name},{kind},{block}"


OUT, BACK = trip("A 08:00, M 08:30, B 09:00", "101"), trip("B 10:00, M 10:30, A 11:00", "102")


def files(*trips, **more):
    """The trips are t1, t2 and so on. `more` adds rows to a file, or is the whole of one that has none."""
    texts = FILES | {
        "trips": "trip_id,route_id,service_id,trip_short_name,trip_route_type,block_id\n",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n",
    }
    for number, (calls, row) in enumerate(trips or (OUT, BACK), 1):
        texts["trips"] += f"t{number},{row}\n"
        texts["stop_times"] += "".join(f"t{number},{at},{at},{stop},{n}\n" for n, (stop, at) in enumerate(calls))
    return {f"{name}.txt": texts.get(name, "") + more.get(name, "") for name in texts | more}


def zipped(contents, folder=""):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(zipfile.ZipInfo(folder + name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def load(tmp_path, contents, inside="", **options):
    (tmp_path / "feed.zip").write_bytes(contents if isinstance(contents, bytes) else zipped(contents))
    return import_feed(tmp_path / "feed.zip" / inside, MONDAY, **options)


def edited(contents, name, old, new):
    assert old in contents[f"{name}.txt"]
    return contents | {f"{name}.txt": contents[f"{name}.txt"].replace(old, new)}


def names(loaded):
    return [leg.name for leg in loaded.week.tasks]


def said(loaded):
    return "\n".join(loaded.notices)
