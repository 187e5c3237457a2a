"""A GTFS feed (gtfs.org/schedule/reference) as its stations, routes and trips."""
