"""Benchmarks, run by `make bench`. Each checks its answer before it reports a time."""
