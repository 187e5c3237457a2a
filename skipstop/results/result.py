"""One run as flat tables and a summary. docs/results.md defines every column."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import asdict
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from skipstop.agents.logbook import Call, calls_by_trip, finished
from skipstop.agents.railway import Railway
from skipstop.results.appraisal import (
    crowded_s,
    crowding,
    hours_in_service,
    may_meet_crowds,
    operating_cost,
)
from skipstop.results.coping import short_of_demand, short_of_flow
from skipstop.results.frames import data_frame
from skipstop.results.glance import GLANCE, small_table
from skipstop.results.legs import Rides, legs_table, sections_table
from skipstop.results.metrics import METRICS
from skipstop.results.power import Power
from skipstop.results.shortfalls import Kind, Shortfall
from skipstop.results.tallies import headways_s, hourly_rate, wagons_needed
from skipstop.results.trajectories import Recorder
from skipstop.scenario.line import DIRECTIONS

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """`summary` is a dict. The tables, such as `passengers` and `stops`, are DataFrames."""

    def __init__(self, railway: Railway, seed: int, recorder: Recorder | None) -> None:
        plan, logbook, track = railway.plan, railway.logbook, railway.track
        self.scenario, self.scheme, self.seed = plan.scenario, plan.name, seed
        self.frequency = plan.frequency  # as it was planned for this run
        self._plan, self._people = plan, logbook.people
        self._log = logbook.columns(are_final=not railway.running)
        self._legs = logbook.counted_legs()
        self._recorder, self._under_way = recorder and recorder.so_far(), railway.running
        self._calls = [copy(c) if math.isnan(c.departed_s) else c for c in logbook.calls]
        self._by_trip = calls_by_trip(self._calls)
        self._mid_line = [list(passings) for passings in logbook.mid_line]
        self._until_s = min(track.clock_s, self.scenario.settings.end)
        self._energy = track.energy(logbook.standby_wagon_s)
        standbys = np.array(logbook.standbys).reshape(-1, 4)
        span_s = self.scenario.settings.start, self._until_s
        self._hours = hours_in_service(self._by_trip.values(), standbys, *span_s)
        self._power = Power.of(railway)
        self._overtakes = int(track.rules["overtakes"].sum())
        self._fleets = self._count_fleets(logbook.fleet)
        self.summary = self._summarise()

    def __getstate__(self) -> dict[str, Any]:
        """The finished tables, without the engine's records or any class of the user's."""
        names = ["scenario", "scheme", "seed", "frequency", "summary", "warnings", "shortfalls"]
        names += ["passengers", "stops", "legs", "sections", "left_behind_at", "power", "feeding"]
        if self._recorder is not None or "trajectories" in vars(self):
            names.append("trajectories")
        return {name: getattr(self, name) for name in names} | {"_recorder": None}

    def __repr__(self) -> str:
        return f"<Result of {self.scheme} on {self.scenario.name!r}, seed {self.seed}>"

    def _repr_html_(self) -> str:
        rows = {METRICS[name].title: [METRICS[name].number(self.summary[name])] for name in GLANCE}
        title = f"{self.scenario.name}, seed {self.seed}"
        return small_table(title, [self.scheme], rows, self.warnings)

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader of the summary must know, such as a flow that was not reached."""
        return [*self.scenario.warnings, *self._plan.warnings, *map(str, self.shortfalls)]

    @cached_property
    def shortfalls(self) -> list[Shortfall]:
        """Judged once the run is over."""
        if self._under_way:
            return []
        log, services = self._log, self._plan.services
        settled, left = ~np.isnan(log["arrived_s"]) | log["removed"], log["left_behind"] > 0
        queued_s = log["extra_wait_s"] + log["gates_s"]
        fleet = sum(s.scenario.settings.service.fleet or self._fleets[s.number] for s in services)
        unused = Shortfall(Kind.UNUSED, self.scheme, "", fleet - sum(self._fleets), fleet)
        trips = finished(self._by_trip)
        removed = Shortfall(Kind.REMOVED, self.scheme, "", int(log["removed"].sum()), len(left))
        return [
            *(queue for service in services for queue in short_of_flow(service, trips)),
            *short_of_demand(self._plan, self._people, log["stuck_at"], settled, left, queued_s),
            *(each for each in (unused, removed) if each.amount),
        ]

    @cached_property
    def passengers(self) -> pd.DataFrame:
        """A row for each passenger, in order of entry."""
        people, log, names = self._people, self._log, np.array(self.scenario.stations, object)
        first = log["first_call"]  # -1 for those who never boarded: the added last item
        departed_s = np.append(self.stops["departed_s"], np.nan)
        vehicle = self.stops["vehicle"].astype("Int64").array
        sub_platform = np.array([*self.stops["sub_platform"], ""], object)
        ride_s = np.where(np.isnan(log["arrived_s"]), np.nan, log["ride_s"])
        return data_frame(
            {
                "passenger": np.arange(1, len(first) + 1),
                "origin": names[people.origin],
                "destination": names[people.destination],
                "entered_s": people.entered_s,
                "departed_s": departed_s[first],
                "arrived_s": log["arrived_s"],
                "vehicle": vehicle.take(first, allow_fill=True),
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
        names, lines = self.scenario.stations, self.scenario.network.lines
        rows = [
            (
                *(call.vehicle, call.trip.number, DIRECTIONS[course.direction]),
                *(names[course.places[call.index]], course.sub_platforms[call.index]),
                *(call.arrived_s, call.departed_s, call.boarded, call.alighted, call.load),
                *(course.wagons, call.left_behind, call.needed_s, call.tunnel_stops),
                *(call.trip.arrivals_s[call.index], call.trip.departures_s[call.index]),
                *(call.trip.mode.name, call.boarded_uncounted, lines[course.line].name),
            )
            for call in self._calls
            for course in (call.trip.course,)
        ]
        columns = (
            "vehicle trip direction station sub_platform arrived_s departed_s boarded alighted "
            "load wagons left_behind needed_dwell_s tunnel_stops planned_arrival_s "
            "planned_departure_s mode boarded_uncounted line"
        )
        return data_frame(rows, columns=columns.split())

    @cached_property
    def legs(self) -> pd.DataFrame:
        """A row for each ride that a passenger has finished."""
        return legs_table(self.scenario.network, self._rides, self.stops)

    @cached_property
    def sections(self) -> pd.DataFrame:
        """A row for each line, direction and pair of neighbouring stations."""
        return sections_table(self.scenario, self._rides, self._calls)

    @cached_property
    def power(self) -> pd.DataFrame:
        """A row for each second of the run."""
        return self._power.by_second()

    @cached_property
    def feeding(self) -> pd.DataFrame:
        """A row for each feeding section."""
        return self._power.by_section()

    @cached_property
    def left_behind_at(self) -> np.ndarray:
        """For each passenger, the platform at which they last were; or -1."""
        return np.where(self._log["left_behind"] > 0, self._log["stuck_at"], -1)

    @property
    def journeys_s(self) -> np.ndarray:
        """For each passenger; NaN for one who has not arrived."""
        return np.asarray(self._log["arrived_s"] - self._people.entered_s)

    @cached_property
    def _rides(self) -> Rides:
        return Rides.of(np.ones(len(self._calls), bool), self._legs, self._log, self._people)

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
        counted = arrived & (self._under_way or bool((arrived | log["removed"]).all()))
        rows = slice(None) if counted.all() else counted  # a slice copies nothing
        journey_s, ride_s = self.journeys_s[rows], log["ride_s"][rows]
        wait_s = journey_s - ride_s
        # By the plan, so that a blockage cannot hide calls by pushing them past the end.
        span = settings.start, settings.end
        calls = [
            call for call in self._calls if span[0] <= call.trip.arrivals_s[call.index] < span[1]
        ]
        delays_s = [call.arrived_s - call.trip.arrivals_s[call.index] for call in calls]
        gaps_s = [
            np.concatenate([headways_s(s, each) for each in self._mid_line[2 * s.number :][:2]])
            for s in self._plan.services
        ]
        return {
            "scheme": self.scheme,
            "passengers": len(arrived),
            "delivered": int(arrived.sum()),
            "mean_wait_s": _mean(wait_s),
            "mean_ride_s": _mean(ride_s),
            "mean_journey_s": _mean(journey_s),
            "p95_wait_s": float(np.percentile(wait_s, 95)) if len(wait_s) else None,
            "left_behind": int(np.count_nonzero(log["left_behind"])),
            "traction_kwh": energy.traction_kwh,
            "regenerated_kwh": energy.regenerated_kwh,
            "net_kwh": energy.net_kwh,
            "wagon_km": energy.wagon_km,
            "wagons_per_hour": self._flow(),
            "fleet": sum(self._fleets),
            "auxiliary_kwh": energy.auxiliary_kwh,
            "resistance_kwh": energy.resistance_kwh,
            "nose_drag_kwh": energy.nose_drag_kwh,
            "net_kwh_per_wagon_km": energy.net_kwh / energy.wagon_km if energy.wagon_km else None,
            "transfers": int(log["transfers"].sum()),
            "mean_delay_s": _mean(np.maximum(delays_s, 0.0)),
            "tunnel_stops": sum(call.tunnel_stops for call in calls),
            "headway_cv": _mean(np.array([s.std() / s.mean() for s in gaps_s if len(s) > 1])),
            "overtakes": self._overtakes,
            "copes": not any(each.kind.overload for each in self.shortfalls),
            **asdict(energy),
            "peak_kw": self._power.peak_kw,
            "net_wh_per_passenger_km": (
                1000 * energy.net_kwh / energy.passenger_km if energy.passenger_km else None
            ),
            "mean_perceived_s": _mean(self._perceived_s()[rows]),
            **self._hours._asdict(),
            "operating_cost": operating_cost(
                settings.appraisal, energy.wagon_km, self._hours, energy.net_kwh
            ),
        }

    def _perceived_s(self) -> np.ndarray:
        """For each passenger."""
        log, weights = self._log, self.scenario.settings.appraisal
        perceived_s = log["ride_s"] + weights.wait_weight * (self.journeys_s - log["ride_s"])
        perceived_s += weights.change_penalty_s * log["transfers"].astype(float)
        levels = crowding(self.scenario, self._calls)
        if levels.any():
            rides = Rides.of(may_meet_crowds(self._calls, levels), self._legs, log, self._people)
            by_ride_s = crowded_s(self._calls, levels, rides)
            by_passenger_s = np.bincount(rides.passenger, by_ride_s, len(perceived_s))
            perceived_s += (weights.crowding_weight - 1) * by_passenger_s
        return np.asarray(perceived_s)

    def _count_fleets(self, brought_out: list[int]) -> list[int]:
        """A line's own fleet, or a ring's, is what it brought out. Others' spares don't count."""
        fleets, trips = list(brought_out), [list[list[Call]]() for _ in brought_out]
        if self._under_way:
            return fleets
        for trip, calls in self._by_trip.items():
            trips[trip.course.line].append(calls)
        for service in self._plan.services:
            if not service.scenario.settings.service.fleet and not service.line.is_ring:
                fleets[service.number] = wagons_needed(service, trips[service.number])
        return fleets

    def _flow(self) -> float | None:
        span = self.scenario.settings.start, self._until_s
        if span[1] <= span[0]:
            return None
        return len(self._plan.services) * fmean(
            hourly_rate(
                [t for t, _ in passings], [trip.course.wagons for _, trip in passings], span
            )
            for passings in self._mid_line
        )


def _mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if len(values) else None
