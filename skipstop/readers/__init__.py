"""Bytes in, checked tables out: encodings, TOML, CSV, xlsx, Parquet, times and GTFS files."""
