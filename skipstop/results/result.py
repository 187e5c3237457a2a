"""One run as flat tables and a summary. docs/results.md defines every column."""

from dataclasses import asdict
from functools import cached_property
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from skipstop.agents.logbook import calls_by_trip
from skipstop.agents.world import World
from skipstop.results.coping import short_of_demand, short_of_flow
from skipstop.results.shortfalls import Kind, Shortfall
from skipstop.results.tallies import headways_s, hourly_rate, wagons_needed
from skipstop.results.trajectories import Recorder
from skipstop.scenario.demand import People
from skipstop.scenario.line import DIRECTIONS
from skipstop.schedules.frequency import Frequency
from skipstop.schedules.timetable import Timetable


class Result:
    """`summary` is a dict. `passengers`, `stops` and `trajectories` are DataFrames."""

    def __init__(
        self,
        world: World,
        people: People,
        timetable: Timetable,
        seed: int,
        recorder: Recorder | None,
        under_way: bool,
    ) -> None:
        self.scenario, self.scheme, self.seed = world.service.scenario, world.service.name, seed
        self._service, self._people, self._timetable = world.service, people, timetable
        self._recorder, self._under_way = recorder, under_way
        logbook, settings = world.logbook, world.settings
        self._log = {
            name: np.array(view[: logbook.counted])
            for name, view in vars(logbook).items()
            if isinstance(view, memoryview | np.ndarray)
        }
        self._calls, self._mid_line = list(logbook.calls), [list(way) for way in logbook.mid_line]
        self._until_s = min(world.track.clock_s, settings.end)
        self._energy = world.track.energy(logbook.standby_wagon_s)
        self._fleet = logbook.fleet
        if settings.service.fleet is None and not under_way:
            moving_s = timetable.planner.longest_trip_s(timetable.modes[0])
            self._fleet = wagons_needed(self._service, self._calls, moving_s)
        self.summary = self._summarise()

    @property
    def frequency(self) -> Frequency:
        """The service that was planned for this run."""
        return self._timetable.frequency

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader of the summary must know, such as a flow that was not reached."""
        return [*self.scenario.warnings, *self._service.warnings, *map(str, self.shortfalls)]

    @cached_property
    def shortfalls(self) -> list[Shortfall]:
        """Judged once the run is over."""
        if self._under_way:
            return []
        log, service = self._log, self._service
        arrived, left = ~np.isnan(log["arrived_s"]), log["left_behind"] > 0
        queued_s = log["extra_wait_s"] + log["gates_s"]
        fleet = self.scenario.settings.service.fleet or self._fleet
        unused = Shortfall(Kind.UNUSED, self.scheme, "", fleet - self._fleet, fleet)
        return [
            *short_of_flow(service, calls_by_trip(self._calls)),
            *short_of_demand(service, self._people, arrived, left, queued_s),
            *([unused] if unused.amount else []),
        ]

    @cached_property
    def passengers(self) -> pd.DataFrame:
        """A row for each passenger, in order of entry."""
        people, log, names = self._people, self._log, np.array(self.scenario.line.names, object)
        first = log["first_call"]  # -1 for those who never boarded: the added last item
        departed_s = np.append(self.stops["departed_s"], np.nan)
        vehicle = pd.array([*self.stops["vehicle"], None], "Int64")
        sub_platform = np.array([*self.stops["sub_platform"], ""], object)
        ride_s = np.where(np.isnan(log["arrived_s"]), np.nan, log["ride_s"])
        return pd.DataFrame(
            {
                "passenger": np.arange(1, len(first) + 1),
                "origin": names[people.origin],
                "destination": names[people.destination],
                "entered_s": people.entered_s,
                "departed_s": departed_s[first],
                "arrived_s": log["arrived_s"],
                "vehicle": vehicle[first],
                "sub_platform": sub_platform[first],
                "left_behind": log["left_behind"],
                "transfers": log["transfers"],
                "wait_s": log["arrived_s"] - people.entered_s - ride_s,
                "ride_s": ride_s,
                "extra_wait_s": log["extra_wait_s"],
            }
        )

    @cached_property
    def stops(self) -> pd.DataFrame:
        """A row for each call, warm-up included, in order of arrival."""
        names = self.scenario.line.names
        rows = [
            (
                *(call.vehicle, call.trip.number, DIRECTIONS[course.direction]),
                *(names[course.stations[call.index]], course.sub_platforms[call.index]),
                *(call.arrived_s, call.departed_s, call.boarded, call.alighted, call.load),
                *(course.wagons, call.left_behind, call.needed_s, call.tunnel_stops),
                *(call.trip.arrivals_s[call.index], call.trip.departures_s[call.index]),
                *(call.trip.mode.name, call.boarded_uncounted),
            )
            for call in self._calls
            for course in (call.trip.course,)
        ]
        columns = (
            "vehicle trip direction station sub_platform arrived_s departed_s boarded alighted "
            "load wagons left_behind needed_dwell_s tunnel_stops planned_arrival_s "
            "planned_departure_s mode boarded_uncounted"
        )
        return pd.DataFrame(rows, columns=columns.split())

    @cached_property
    def trajectories(self) -> pd.DataFrame:
        """A row for each vehicle on the running line at each whole second."""
        if self._recorder is None:
            raise ValueError("no trajectories were recorded: run with trajectories=True")
        return self._recorder.table()

    def _summarise(self) -> dict[str, Any]:
        log, settings, energy = self._log, self.scenario.settings, self._energy
        arrived = ~np.isnan(log["arrived_s"])
        # Means over those lucky enough to have arrived would flatter a scheme that has failed.
        counted = arrived & (self._under_way or bool(arrived.all()))
        journey_s = (log["arrived_s"] - self._people.entered_s)[counted]
        wait_s = journey_s - log["ride_s"][counted]
        # By the plan, so that a blockage cannot hide calls by pushing them past the end.
        span = settings.start, settings.end
        calls = [
            call for call in self._calls if span[0] <= call.trip.arrivals_s[call.index] < span[1]
        ]
        delays_s = [max(call.arrived_s - call.trip.arrivals_s[call.index], 0.0) for call in calls]
        gaps_s = np.concatenate([headways_s(self._service, way) for way in self._mid_line])
        return {
            "scheme": self.scheme,
            "passengers": len(arrived),
            "delivered": int(arrived.sum()),
            "mean_wait_s": _mean(wait_s),
            "mean_ride_s": _mean(log["ride_s"][counted]),
            "mean_journey_s": _mean(journey_s),
            "p95_wait_s": float(np.percentile(wait_s, 95)) if len(wait_s) else None,
            "left_behind": int(np.count_nonzero(log["left_behind"])),
            "traction_kwh": energy.traction_kwh,
            "regenerated_kwh": energy.regenerated_kwh,
            "net_kwh": energy.net_kwh,
            "wagon_km": energy.wagon_km,
            "wagons_per_hour": self._flow(),
            "fleet": self._fleet,
            **asdict(energy),
            "net_kwh_per_wagon_km": energy.net_kwh / energy.wagon_km if energy.wagon_km else None,
            "transfers": int(log["transfers"].sum()),
            "mean_delay_s": _mean(np.array(delays_s)),
            "tunnel_stops": sum(call.tunnel_stops for call in calls),
            "headway_cv": float(gaps_s.std() / gaps_s.mean()) if len(gaps_s) > 1 else None,
            "copes": not any(each.kind.overload for each in self.shortfalls),
        }

    def _flow(self) -> float | None:
        span = self.scenario.settings.start, self._until_s
        if span[1] <= span[0]:
            return None
        return fmean(
            hourly_rate([t for t, _ in way], [trip.course.wagons for _, trip in way], span)
            for way in self._mid_line
        )


def _mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if len(values) else None
