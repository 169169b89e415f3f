"""A week from the rail trips of a GTFS feed.

The feed is streamed with our own text reader. The maintained library, gtfs-kit, needs pandas and the GIS stack and
loads whole feeds, so it could keep neither our memory limits nor our row numbers.
"""

from ingest.gtfs.week import TURN_MINUTES, import_feed

__all__ = ["TURN_MINUTES", "import_feed"]
