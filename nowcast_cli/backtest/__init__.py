"""How good a spec would have been: the past replayed, one vintage at a time."""
