"""What a reader is shown in place of a scheme's name or a scenario's key."""

import math
import re
from collections.abc import Iterable
from pathlib import PureWindowsPath
from typing import Any

SPELLED_OUT = {
    "LTOM": "Low Traffic Operating Mode",
    "HTOM": "Heavy Traffic Operating Mode",
}
_ACRONYM = re.compile(r"(?<![^\W_])[lh]tom(?![^\W_])")
_AB = re.compile(r"^ab(?=$|-)")

_UNITS = {
    "_per_hour": "an hour",
    "_ms2": "m/s²",
    "_kmh": "km/h",
    "_pct": "%",
    "_kw": "kW",
    "_kn": "kN",
    "_kg": "kg",
    "_km": "km",
    "_ms": "m/s",
    "_min": "min",
    "_h": "h",
    "_m": "m",
    "_s": "s",
    "_t": "t",
}
_KEYS = {
    "appraisal.change_penalty_s": ("penalty for a change", "s"),
    "appraisal.crowding_weight": ("weight of crowding", ""),
    "appraisal.wait_weight": ("weight of waiting", ""),
    "demand.change_s": ("walk between lines", "s"),
    "demand.decay_km": ("reach of trips", "km"),
    "demand.passengers_per_hour": ("demand", "passengers an hour"),
    "demand.platform_choice": ("choice of sub-platform", ""),
    "demand.route_choice": ("choice of route", ""),
    "demand.scale": ("demand", "×"),
    "demand.walk_speed_ms": ("walking speed", "m/s"),
    "dwell.scale": ("dwell", "×"),
    "dwell.seconds": ("dwell", "s"),
    "dwell.spread_pct": ("irregularity of dwell", "%"),
    "fit.dwell_split_s": ("dwell within the same schedule", "s"),
    "line.platform_m": ("platform length", "m"),
    "line.spacing_m": ("station spacing", "m"),
    "line.stations": ("line", "stations"),
    "power.reversible": ("reversible substations", ""),
    "power.section_m": ("length of a feeding section", "m"),
    "running.spread_pct": ("irregularity of running", "%"),
    "running.supplement_pct": ("running time supplement", "%"),
    "service.consist_wagons": ("train length", "wagons"),
    "service.dispatch_sd_s": ("irregularity of dispatch", "s"),
    "service.down_offset_s": ("offset between the directions", "s"),
    "service.fleet": ("fleet", "wagons"),
    "service.frequency": ("frequency", "×"),
    "service.headway_s": ("trains' headway", "s"),
    "service.terminal_tracks": ("number of terminal tracks", ""),
    "service.turnaround_s": ("turnaround time", "s"),
    "service.wagons_per_hour": ("frequency", "wagons an hour"),
    "shared_every": ("spacing of the shared stations", "stations"),
    "signalling.margin_m": ("safety margin", "m"),
    "signalling.overlap_m": ("signal overlap", "m"),
    "signalling.reaction_s": ("reaction time", "s"),
    "signalling.system": ("signalling", ""),
    "wagon.accel_ms2": ("acceleration", "m/s²"),
    "wagon.auxiliary_kw": ("auxiliary power", "kW"),
    "wagon.brake_ms2": ("braking rate", "m/s²"),
    "wagon.capacity": ("wagon capacity", "people"),
    "wagon.max_speed_kmh": ("top speed", "km/h"),
    "wagon.nose_drag": ("nose drag", "N/(m/s)²"),
    "wagon.regen_efficiency": ("share of braking regenerated", ""),
    "wagons": ("train length", "wagons"),
}


def scheme_label(name: str) -> str:
    """LTOM, HTOM and A/B as they are written, also within a name such as `htom-hub`."""
    return _AB.sub("A/B", _ACRONYM.sub(lambda found: found[0].upper(), name))


def spelled_out(names: Iterable[str]) -> list[str]:
    """A sentence for each of the acronyms in these schemes' names."""
    used = {found.upper() for name in names for found in _ACRONYM.findall(name.lower())}
    return [f"{short} is the {full}." for short, full in SPELLED_OUT.items() if short in used]


def key_label(key: str) -> str:
    """In lower case, for the middle of a sentence."""
    return _described(key)[0]


def key_title(key: str) -> str:
    """For an axis or a column, such as `Dwell (s)`."""
    label, unit = _described(key)
    return capital(f"{label} ({unit})" if unit else label)


def key_amount(key: str, *values: Any) -> str:
    """One value with its unit, or a range such as `20 to 40 s`."""
    unit, each = _described(key)[1], dict.fromkeys(map(key_value, values))
    if any(isinstance(value, bool | str | list | dict) for value in values):
        return " or ".join(each)
    written = " to ".join(each)
    if not unit:
        return written
    return f"{written}{unit}" if unit in ("%", "×") else f"{written} {unit}"


def rounded(value: float) -> float:
    """To three digits, so that a value can be read and typed again."""
    return float(f"{value:.3g}")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def key_value(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value == math.inf:
        return "no limit"
    if isinstance(value, float):
        return f"{value:,.10g}"
    if isinstance(value, str) and (path := PureWindowsPath(value)).root:
        return path.name  # a file's folders mean nothing to a reader elsewhere
    return f"{value:,}" if isinstance(value, int) else str(value)


def _described(key: str) -> tuple[str, str]:
    """The label and the unit. A key without a label of its own is spelt out."""
    if key in _KEYS:
        return _KEYS[key]
    table, _, rest = key.partition(".")
    name, _, own = rest.partition(".")
    if table == "lines" and own:
        label, unit = _described(own if "." in own else f"line.{own}")
        return f"{label} on {name}", unit
    if table == "schemes" and own:
        label, unit = _described(own)
        return f"{label} of {scheme_label(name)}", unit
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    unit = "s" if key.endswith("seconds") else _UNITS.get(ending, "")
    words = key.removesuffix(ending).removeprefix("service.").replace("seconds", "duration")
    return re.sub(r"[._]", " ", words), unit
