"""Kernels: functions on arrays, which are compiled once for an installation.

A package that has one keeps its code in `kernel/`, and the records that it shares with Python in
`records.py`. Numba's own cache would do, but starting Numba takes a second, in every process.
"""
