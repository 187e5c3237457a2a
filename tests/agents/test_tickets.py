"""The crowd's kernel, where its arrays fill up and where many are under way at once."""

import pickle
import random

import numpy as np
import pandas as pd
import pytest
from networks import CROSS, line, network
from own_agents import Usual
from support import scenario

import skipstop
from skipstop.agents.lots import Lots

SEVEN = 7 * 3600


def finished(model):
    model.advance_to(np.inf)
    return model.result()


def test_lots_are_pythons_own_stream_across_batches():
    lots, peer, items = Lots(5), random.Random(5), range(1000)
    drawn = [lots.draw(items) for _ in range(10_000)]
    assert drawn == [int(peer.random() * len(items)) for _ in drawn]


def test_walks_of_different_lengths_each_end_on_time():
    """Nobody rides, so a journey is its walk. The short ones keep passing the long ones."""
    walks_s = {("A", "E"): 400, ("B", "F"): 35, ("C", "G"): 170}
    walks = [{"between": list(ends), "seconds": seconds} for ends, seconds in walks_s.items()]
    apart = {"lines": {"red": line("ABC"), "blue": line("EFG")}, "walk": walks}
    model = skipstop.MetroModel(network(apart, {"demand.passengers_per_hour": 0}))
    chance, due_s = random.Random(1), {}
    for second in range(SEVEN, SEVEN + 900):
        model.advance_to(second)
        assert [p for p in due_s if p in model.agents] == [p for p in due_s if due_s[p] > second]
        if second < SEVEN + 450:
            ends = chance.choice(list(walks_s))
            due_s[model.add_passenger(*ends)] = second + walks_s[ends]
    assert finished(model).passengers.arrived_s.tolist() == pytest.approx(list(due_s.values()))


def test_a_walker_who_is_removed_never_boards():
    model = skipstop.MetroModel(
        network(CROSS, {"demand.passengers_per_hour": 0, "demand.change_s": 600})
    )
    leaves, _ = (model.add_passenger("B", "G") for _ in range(2))
    model.advance_to(SEVEN + 600)
    assert model.result().legs.destination.tolist() == ["X", "X"]
    leaves.remove()
    result = finished(model)
    assert result.passengers.arrived_s.isna().tolist() == [True, False]
    assert result.stops.query("line == 'blue'").boarded.sum() == 1


def test_people_who_change_and_people_from_the_street_board_in_the_order_they_came():
    crowded = {"wagon.capacity": 8, "demand.change_s": 45, "demand.passengers_per_hour": 4000}
    result = skipstop.run(network(CROSS, crowded), "all-stop")
    legs = result.legs
    entered_s = legs.passenger.map(result.passengers.set_index("passenger").entered_s)
    legs = legs.assign(came_s=entered_s.where(legs.leg == 1, legs.arrived_s.shift() + 45))
    queue = legs.query("origin == 'X' and destination in ['G', 'H']").sort_values(
        ["came_s", "departed_s"]
    )
    assert set(queue.leg) == {1, 2} and (queue.departed_s - queue.came_s).max() > 600
    assert queue.departed_s.is_monotonic_increasing


def test_many_people_added_by_hand_all_arrive():
    model = skipstop.MetroModel(scenario({"demand.passengers_per_hour": 10}))
    drawn = len(model.result().passengers)
    for _ in range(700):
        model.add_passenger("S1", "S3")
    result = finished(model)
    assert result.summary["delivered"] == drawn + 700
    assert result.passengers.ride_s[drawn:].std() < 0.01


def test_tickets_agents_and_a_pickled_copy_agree_where_every_table_has_to_grow():
    many = {"demand.passengers_per_hour": 30_000, "demand.platform_choice": "random"}
    busy = network(CROSS, many, {"wagon.capacity": 2000, "demand.change_s": 30})
    model = skipstop.MetroModel(busy, "htom")
    model.advance_to(SEVEN + 100)
    twin, quick = finished(pickle.loads(pickle.dumps(model))), finished(model)
    for other in (twin, skipstop.run(busy, "htom", agents=[Usual])):
        pd.testing.assert_frame_equal(other.legs, quick.legs, check_exact=True)
