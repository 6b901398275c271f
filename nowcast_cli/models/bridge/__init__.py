"""Bridge equations: a quarterly series regressed on indicators whose months a model fills in."""
