"""What ten times the passengers, the stations or the hours costs, without the start-up."""

import time

import skipstop
from skipstop import MetroModel

BASE = {"start": "05:00", "end": "07:00", "line.stations": 20, "demand.passengers_per_hour": 20_000}
OVERLOADED = {"wagon.capacity": 25, "service.clear_within_h": 240}
TENFOLD = {
    "passengers": ({"wagon.capacity": 2500}, {"demand.passengers_per_hour": 200_000}),
    "stations": ({"end": "24:00", "wagon.capacity": 2500}, {"line.stations": 200}),
    "stations, in a run of two hours": ({"wagon.capacity": 2500}, {"line.stations": 200}),
    "hours": ({}, {"end": "25:00"}),
    "passengers, overloaded": (OVERLOADED, {"demand.passengers_per_hour": 200_000}),
    "hours, overloaded": (OVERLOADED, {"end": "25:00"}),
}


def seconds(changes: dict[str, object], scheme: str) -> float:
    began = time.perf_counter()
    model = MetroModel(skipstop.load("dobrev", changes), scheme)
    model.run_model()
    summary = model.result().summary
    assert summary["delivered"] == summary["passengers"]
    return time.perf_counter() - began


def main() -> None:
    seconds({"end": "07:01"}, "htom")
    for name, (case, tenfold) in TENFOLD.items():
        for scheme in ("all-stop", "htom"):
            small, large = (seconds(BASE | case | more, scheme) for more in ({}, tenfold))
            print(
                f"{name:32}{scheme:9}{small:6.2f} s to {large:6.2f} s: {large / small:4.1f} times"
            )


if __name__ == "__main__":
    main()
