"""The records that Python and the compiled kernel share.

Positions are those of a vehicle's front, along its direction of travel: the line's own scale going
up, and its negative going down. So each direction is the same problem. Vehicles of two lines are
compared by where each has the origin of the link that they share.
"""

import struct

import numpy as np

from skipstop.native.record import record

# By route: where each section along it ends, and its number. Then the sections themselves, and the
# joules that all of them draw in each second of the run.
Grid = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]

GRAVITY_MS2 = 9.81
FAR_M = 1e12
# With a reaction time, a vehicle only creeps towards a berth that lies right behind another
# vehicle. It has arrived once it is this near and this slow.
STOP_TOLERANCE_M = 0.05
CREEP_MS = 0.1
ROUNDING_M = 1e-6
MOST_CLAIMS = 4  # of links, by one vehicle in one step

MOVING_BLOCK, VIRTUAL_COUPLING, FIXED_BLOCK = range(3)
ENTERED, DECIDE, DOCKED, MID_LINE, MERGED = range(5)

VEHICLE = record(
    "position_m speed_ms length_m wagons"
    " stepped_s claimed_s"  # when it was last moved, and last given a link
    " haste curve_per_m"  # how far it raises its coasting curve, and that curve's points a metre
    " own_track_m"  # once its tail is past this, it is on a track of its own in a terminal
    " gave_way_m"  # the entry at which it last stood to let a vehicle in
    " halt_m yield_m"  # authorities of a breakdown, and of a vehicle waiting to enter ahead
    " mid_line_m"  # where its line's flow is counted
    " cruise_slope"
    " slow_until_m slow_from_m"  # the turnout speed holds until a loop ends, and from one ahead
    " stop_m stop_braking"  # the next call, and SEGMENT's `braking` there
    " dock_from_m"  # it may dock anywhere from here to stop_m; on entry, the platform's rear
    " load mass_kg inertia_kg"
    " pace"  # time runs this much faster for the vehicle: speeds times pace, rates times its square
    " cruise_until_m"  # before this, only another vehicle can make it change its speed
    " clear_until_m",  # and before this, not even that
    "call_leg takes_loop"  # where its next call is, and whether that is in a loop
    " docked undecided"
    " curve_last curve_at"  # how many points follow its coasting curve's first, if any; and that
    " line route direction link"  # the link is that of its front
    " feed"  # which of its route's feeding sections it is in
    " coasting moving tunnel_stops front_segment tail_segment"
    " tail_leg front_leg last_leg"  # it holds these legs of its path
    " loop_leg loop_leg_before",  # the last two legs on which it was given the loop, or -1
)
# The fields from `slow_from_m` to `curve_last`, which a departure sets all at once.
DEPARTURE = struct.Struct("=10d5q")
DEPARTURE_AT: int = VEHICLE.fields["slow_from_m"][1]  # type: ignore[index]

LEG = record(
    "start_m end_m origin_m"
    " hold_m loop_hold_m",  # where it waits for the next leg, on the through track and in the loop
    "link loop merges",  # `loop` is a second link, or -1
)

SEGMENT = record(
    "start_m limit_ms brake_ms2"
    " slope height_m"  # gradient plus curve resistance, and its integral up to start_m
    " braking"  # the integral of brake_ms2 up to start_m
    " clear_m"  # being able to stop here means keeping every limit ahead
)

# One for each line: its stock, the signalling, and its meters.
RULES = record(
    "clock_s step_s steps_per_s count_from_s count_to_s turnout_ms top_ms"
    " accel_ms2 least_brake_ms2 most_brake_ms2 coast_from_ms motor_from_ms"
    " resistance_a resistance_b resistance_c nose_drag max_force_n max_power_w"
    " margin_m reaction_s overlap_m start_clearance_m platform_m"
    " drawn_per_joule regen_efficiency auxiliary_w"
    " traction_j brake_j resistance_j drag_j wagon_m wagon_s passenger_m",
    "system effort_points overtakes group",
)

SECTION = record(
    "wanted_j offered_j unfed_j"  # in this step: by loads, by brakes, and by loads they cannot feed
    " second_j peak_j drawn_j burnt_j",  # drawn in its `second`, in its worst, and in all
    "reversible second",
)

# Lines that share track. How many members of each kind it has; how many events its latest step had,
# and of how many Python has been told; and whether those were the last that Python heard of it.
GROUP = record("clock_s", "lines links sections happened told has_told")
LINES, LINKS, SECTIONS = range(3)

# Python sets `until_s`. The kernel says for which group it has stopped, and gives that one's clock.
REQUEST = record("until_s clock_s", "group")

EVENT = record("time_s", "row kind leg")
