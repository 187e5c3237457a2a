"""Agents as a user would write them. Workers cannot import this file."""

import skipstop


class Usual(skipstop.Passenger):
    def choose(self, options):
        return super().choose(options)


class Fussy(skipstop.Passenger):
    def choose(self, options):
        return min(options, key=lambda option: option.wait_s + 5 * option.queue)


class Whimsical(skipstop.Passenger):
    def choose(self, options):
        return self.random.choice(options)


class Patient(skipstop.Wagon):
    def hold_s(self, call):
        return 15


class Slow(skipstop.Consist):
    def hold_s(self, call):
        return 15


class Erratic(skipstop.Wagon):
    def will_call(self, request):
        return self.random.random() < 0.6

    def hold_s(self, call):
        return self.random.choice([0, 0, 7.5])


class Broken(skipstop.Passenger):
    def choose(self, options):
        return options[0].wait_s / 0


class PerDoor:
    def __init__(self, fixed_s):
        self.fixed_s = fixed_s

    def seconds(self, exchange):
        return self.fixed_s + (exchange.alighted + exchange.boarded) / exchange.doors
