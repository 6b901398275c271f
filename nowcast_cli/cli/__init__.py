"""Commands, terminal tables and exit codes. The work is done in the packages below."""
