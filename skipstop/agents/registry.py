"""A Mesa model that files its agents only when somebody looks."""

from itertools import count
from typing import Any

import mesa


class LazyModel(mesa.Model):  # type: ignore[misc]
    """Mesa files each agent in three collections, which takes longer than a passenger's whole trip.

    So agents wait in a plain dict, and those that come and go unseen are never filed. To any reader
    of `agents` or `agents_by_type`, this is an ordinary model.
    """

    def __init__(self, seed: int) -> None:
        self._unfiled: dict[mesa.Agent, None] = {}
        self._unique_ids = count(1)
        super().__init__(rng=seed)

    def register_agent(self, agent: mesa.Agent) -> None:
        agent.unique_id = next(self._unique_ids)
        self._unfiled[agent] = None

    def deregister_agent(self, agent: mesa.Agent) -> None:
        try:
            del self._unfiled[agent]
        except KeyError:
            super().deregister_agent(agent)

    def _file_agents(self) -> None:
        for agent in self._unfiled:
            unique_id = agent.unique_id
            super().register_agent(agent)
            agent.unique_id = unique_id
        self._unfiled.clear()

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
        self._unfiled.clear()
        super().remove_all_agents()

    def let_go(self) -> None:
        """Mesa 3.3 counts agents in a global table, which would keep this model alive for ever."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
