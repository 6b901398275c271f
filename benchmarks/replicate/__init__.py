"""The papers' tables, from this code. Run as `python -m benchmarks.replicate [SECTION...]`."""
