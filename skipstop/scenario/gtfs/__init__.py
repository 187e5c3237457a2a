"""From a GTFS feed (gtfs.org/schedule/reference) to the line and the service of one route."""

from skipstop.scenario.gtfs.draft import Draft, draft_scenario
from skipstop.scenario.gtfs.feed import Feed
from skipstop.scenario.gtfs.routes import list_routes

__all__ = ["Draft", "Feed", "draft_scenario", "list_routes"]
