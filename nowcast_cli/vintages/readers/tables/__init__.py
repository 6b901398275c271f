"""Carrying out a layout: the table that it describes, and the account of every number."""
