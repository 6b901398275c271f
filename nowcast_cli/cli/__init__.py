"""Commands, terminal tables and exit codes. The work is done in `pipeline`."""
