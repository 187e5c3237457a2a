"""The Mesa model to which a railway's agents belong."""

from skipstop.agents.cast import Cast
from skipstop.agents.logbook import Call, calls_by_trip
from skipstop.agents.railway import Railway
from skipstop.agents.registry import LazyModel
from skipstop.errors import as_run_error
from skipstop.schedules.service import Service
from skipstop.schedules.timetable import Timetable, Trip

_REHEARSED_TRIPS = 1.5  # how long a rehearsal may go on after the end


class Stage(LazyModel):
    """It plays one timetable at a time: rehearsals, and then perhaps the run itself."""

    railway: Railway

    def __init__(self, seed: int, cast: Cast) -> None:
        super().__init__(seed)
        self._run_seed, self._cast = seed, cast

    @property
    def clock_s(self) -> float:
        """The time, in seconds after midnight."""
        return self.railway.track.clock_s

    def open(self, service: Service, timetable: Timetable) -> Railway:
        """Start afresh with an empty line."""
        self._forget_agents()
        self.railway = Railway(self, service, timetable, self._run_seed, self._cast)
        return self.railway

    def rehearse(self, service: Service, timetable: Timetable) -> dict[Trip, list[Call]]:
        """The trips of a run that nobody watches, cut short if they are not over in good time."""
        railway = self.open(service, timetable)
        trip_s = timetable.planner.longest_trip_s(timetable.modes[0])
        self._play(service.scenario.settings.end + _REHEARSED_TRIPS * trip_s)
        return calls_by_trip(railway.logbook.calls)

    def _play(self, until_s: float) -> None:
        try:
            self.railway.advance(until_s)
        except Exception as error:
            where = f"{self.railway.service.name} failed with seed {self._run_seed}"
            raise as_run_error(error, where) from error
        finally:
            self._tidy_agents()
