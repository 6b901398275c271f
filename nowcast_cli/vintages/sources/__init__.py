"""Data services: FRED and ALFRED, SDMX, and plain addresses."""
