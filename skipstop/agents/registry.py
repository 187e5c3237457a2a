"""A Mesa model that registers its passengers and vehicles only when somebody looks."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any

import numpy as np
from mesa.agent import Agent
from mesa.model import Model


class LazyModel(Model):  # type: ignore[misc]
    """Mesa files each agent in three collections, which takes longer than a passenger's whole trip.

    So agents of a class that is `filed_late` wait in a plain dict, and those that come and go
    unseen are never filed. Until the model `lists_passengers`, the built-in ones are not even in
    that dict, and take the short cuts of `Crowd`, whose `spare` agents are kept here. To a reader
    of `agents` or `agents_by_type`, it is an ordinary model.
    """

    def __init__(self, seed: int) -> None:
        self._unfiled: dict[Agent, None] = {}
        self._ids_given: list[int] = []  # until passengers are listed
        self._last_id = 0
        self.unlisted: Callable[[], int] = int  # how many passengers have come, until then
        self.spare: list[Any] = []
        self.lists_passengers = self._agents_seen = False
        super().__init__(rng=seed)

    def register_agent(self, agent: Agent) -> None:
        if self.lists_passengers:
            agent.unique_id = self._last_id = self._last_id + 1
        else:
            agent.unique_id = len(self._ids_given) + self.unlisted() + 1
            self._ids_given.append(agent.unique_id)
        self._unfiled[agent] = None
        if not getattr(agent, "filed_late", False):
            self._file_agents()

    def list_passengers(self) -> None:
        """From now on, since somebody may keep hold of one."""
        if not self.lists_passengers:
            self._last_id = len(self._ids_given) + self.unlisted()
            ids = np.delete(np.arange(self._last_id + 1), [0, *self._ids_given])
            agents = sorted([*self._unfiled, *self._passengers(ids)], key=attrgetter("unique_id"))
            self._unfiled, self.lists_passengers = dict.fromkeys(agents), True
            self.spare.clear()

    def deregister_agent(self, agent: Agent) -> None:
        try:
            del self._unfiled[agent]
        except KeyError:
            super().deregister_agent(agent)

    @property
    def agents(self) -> Any:
        self._file_agents()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        self._file_agents()
        return super().agents_by_type

    @property
    def agent_types(self) -> Any:
        self._file_agents()
        return super().agent_types

    def remove_all_agents(self) -> None:
        self._file_agents()
        super().remove_all_agents()

    def _passengers(self, ids: np.ndarray) -> Iterable[Agent]:
        """All who are under way. The `ids` are for all who have entered, in that order."""
        return ()

    def _file_agents(self) -> None:
        self.list_passengers()
        self._agents_seen = True
        waiting, self._unfiled = self._unfiled, {}
        for agent in waiting:
            unique_id = agent.unique_id
            super().register_agent(agent)
            agent.unique_id = unique_id

    def _tidy_agents(self) -> None:
        """After moving on: bring up to date any set of agents that somebody may have kept."""
        if self._agents_seen:
            self._file_agents()
        # Mesa 3.3 counts agents in a global table, which would keep this model alive for ever.
        getattr(Agent, "_ids", {}).pop(self, None)

    def _forget_agents(self) -> None:
        self._unfiled.clear()
        for agent in list(super().agents):
            super().deregister_agent(agent)
        self._last_id, self._ids_given, self.unlisted, self.spare = 0, [], int, []
