"""Passengers as rows of arrays, which a kernel moves from the street to their destination.

Everybody who rides or walks has a *ticket*. So has anybody on a platform who has had nothing to
decide. The kernel follows *signs*, which say where somebody at a node goes for a destination. Where
there is none, or the ticket has an agent, it lays the ticket on the *desk* and leaves it to Python.
"""
