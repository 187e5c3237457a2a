"""Every sentence of a sweep's summary, read back and held against random tables."""

import re
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from made_up import outcome

from skipstop.experiments.sweep.experiment import Experiment
from skipstop.experiments.sweep.sweep import Sweep
from skipstop.experiments.sweep.verdict import coping, headline, standings

LABELS = ["All-stop", "LTOM", "HTOM", "A/B"]
JOURNEY, T_OF_THREE = "mean_journey_s", 4.302653
CLAUSE = re.compile(
    r"(beats|wins|loses|does not clearly differ|not comparable|does not cope)"
    r"(?: (?:to |from |with )?(?:all-stop|LTOM|HTOM))? "
    r"(?:at (?:every|any) setting tried|at (\d+) of (\d+) settings"
    r"|where the (dwell|frequency) is (.+?) (?:s|wagons an hour)\b)(?: \((.+?%)\))?"
)
LEADS = {"beats": 1, "wins": 1, "loses": -1, "does not clearly differ": 0, "not comparable": 9}


class Table:
    """Straight lines in the dwell, with noise and a few jams. 9 stands for not comparable."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        dwells = rng.permutation(np.arange(1, rng.integers(3, 8)) * 10).tolist()
        self.vary = {"dwell": dwells, "frequency": [60, 90, 120][: rng.integers(1, 4)]}
        self.points = np.array(list(product(*self.vary.values())))
        size, count = len(self.points), rng.integers(2, 5)
        slopes = rng.normal(0, 2, (2, count))
        means = 1000 + (self.points - [30, 80]) @ (slopes * [[1], [0.3]])
        self.values = means[:, None] + rng.normal(0, rng.choice([0.01, 8]), (size, 3, count))
        self.jams = rng.random((size, count)) < rng.choice([0, 0.15])
        names = ["all-stop", "ltom", "htom", "ab"][:count]
        experiment = Experiment.model_construct(
            vary={"dwell.seconds": dwells, "service.wagons_per_hour": self.vary["frequency"]},
            schemes=names,
            replications=3,
            seed=1,
            cases=[names] * size,
            measures=[JOURNEY],
            figures=[JOURNEY],
        )
        outcomes = [
            outcome(names[s], bool(self.jams[p, s]), **{JOURNEY: self.values[p, r, s]})
            for p, r, s in np.ndindex(self.values.shape)
        ]
        self.sweep = Sweep(experiment, outcomes)

    def against(self, scheme, other):
        gaps = self.values[..., scheme] - self.values[..., other]
        percent = 100 * gaps.mean(1) / self.values[..., other].mean(1)
        clear = abs(gaps.mean(1)) > T_OF_THREE * gaps.std(1, ddof=1) / 3**0.5
        lead = -np.sign(percent) * (clear & (abs(percent) >= 0.05))
        return np.where(self.jams[:, [scheme, other]].any(1), 9, lead), percent, gaps.mean(1)

    def check_where(self, chosen, count, whole, key, values):
        if key:
            column = self.points[:, list(self.vary).index(key)]
            spans = [[*map(float, part.split(" to "))] for part in values.split(" or ")]
            named = np.any([(span[0] <= column) & (column <= span[-1]) for span in spans], axis=0)
            assert (named == chosen).all()
        else:
            assert chosen.sum() == int(count or len(chosen)) and int(whole or len(chosen)) == len(
                chosen
            )

    def check_pair(self, said, scheme, other):
        lead, percent, gaps = self.against(scheme, other)
        clauses = CLAUSE.findall(said)
        assert sorted(LEADS[verb] for verb, *_ in clauses) == sorted(set(lead)), said
        for verb, *where, sizes in clauses:
            chosen = lead == LEADS[verb]
            self.check_where(chosen, *where)
            if abs(LEADS[verb]) == 1:
                ends = [float(end[:-1].replace("−", "-")) for end in sizes.split(" to ")]
                expected = [percent[chosen].min(), percent[chosen].max()]
                assert [ends[0], ends[-1]] == pytest.approx(expected, abs=0.051)
        turns = re.findall(r"break even where the (\w+) is (.*?); above that, (\S+) is", said)
        if len(self.vary["frequency"]) == 1 and 9 not in lead:
            assert bool(turns) == ({1, -1} <= set(lead))
        for key, where, better in turns:
            axis, sign = list(self.vary).index(key), 1 if better == LABELS[scheme] else -1
            for at in re.findall(r"(?:about|and) ([\d.]+) ", re.sub(r"\(.*?\)", "", where) + " "):
                assert any(
                    self.crosses(self.points[:, 1 - axis] == fixed, axis, float(at), sign * gaps)
                    for fixed in self.points[:, 1 - axis]
                ), said

    def crosses(self, on_curve, axis, at, gaps):
        """From worse to better, within the rounding to three digits."""
        order = np.argsort(self.points[on_curve, axis])
        xs, ys = self.points[on_curve, axis][order], gaps[on_curve][order]
        before, after = np.interp([at * 0.994, at * 1.006], xs, ys)
        return before >= 0 >= after


@pytest.mark.parametrize("seed", range(30))
def test_every_sentence_agrees_with_the_numbers(seed):
    table = Table(seed)
    size, _, count = table.values.shape
    rivals = [(b, a) for a, b in combinations(range(1, count), 2)]
    pairs = [(scheme, 0) for scheme in range(1, count)]
    pairs += [pair for pair in rivals if {1, -1} <= set(table.against(*pair)[0])]
    for said, (scheme, other) in zip(standings(table.sweep, JOURNEY), pairs, strict=True):
        assert said.startswith(LABELS[scheme]) and LABELS[other].lower() in said.lower()
        assert len(re.findall(r"\.( |$)", said)) <= 3
        table.check_pair(said, scheme, other)
    jammed = np.flatnonzero(table.jams.any(0))
    for said, scheme in zip(coping(table.sweep), jammed, strict=True):
        ((_, *where, _),) = CLAUSE.findall(said)
        assert said.startswith(LABELS[scheme])
        table.check_where(table.jams[:, scheme], *where)
    order = np.argsort(np.where(table.jams, np.inf, table.values.mean(1)))
    wins = Counter(
        LABELS[best].lower()
        for point, (best, second, *_) in enumerate(order)
        if table.against(best, second)[0][point] == 1
    )
    best = re.search(r": (\S+ is clearly best at \d+.*?)\.", headline(table.sweep))
    told = re.findall(r"(\S+) (?:is clearly best )?at (\d+)", best[1]) if best else []
    assert {name.lower(): int(number) for name, number in told} == wins
    assert not best or f"of {size} settings" in best[1]
