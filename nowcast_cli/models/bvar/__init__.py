"""A mixed-frequency Bayesian VAR."""
