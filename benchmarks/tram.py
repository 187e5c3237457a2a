"""A generated tram network of the Silesian size."""

import random
import tempfile
from pathlib import Path
from typing import Any

import measure
import tomli_w

SECTIONS, STOPS, LIGHTS, JUNCTIONS, SINGLE_TRACKS = 74, 395, 131, 52, 51


def network() -> dict[str, Any]:
    rng = random.Random(1)
    sections: list[dict[str, Any]] = [
        {
            "name": f"{i + 1}",
            "from": f"N{rng.randint(max(i - 4, 0), i)}",
            "to": f"N{i + 1}",
            "length_m": rng.randint(1200, 4000),
            "limiters": [],
        }
        for i in range(SECTIONS)
    ]

    def add(section: dict[str, Any], **limiter: object) -> None:
        section["limiters"].append({"at_m": rng.randint(0, section["length_m"])} | limiter)

    for section in rng.choices(sections, k=STOPS):
        add(section, kind="stop", passengers=rng.randint(0, 60), berths=rng.choice([1, 1, 1, 2]))
    for section in rng.choices(sections, k=LIGHTS):
        add(section, kind="lights", cycle_s=rng.randint(60, 120), green_s=rng.randint(10, 40))
    for section in rng.sample(sections, JUNCTIONS):
        moves = [{"length_m": rng.randint(20, 50), "other": other} for other in (False, True, True)]
        add(section, kind="junction", movements=moves)
    for section in rng.sample(sections, SINGLE_TRACKS):
        section["tracks"] = 1
    return {"name": "Generated network", "notes": "Synthetic.", "section": sections}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "network.toml"
        file.write_text(tomli_w.dumps(network()))
        table, report = (measure.skipstop("tram", file, *more) for more in ((), ("--out", folder)))
    print(f"{SECTIONS} sections: {table.seconds:.1f} s, or {report.seconds:.1f} s with the report")


if __name__ == "__main__":
    main()
