"""A first spec from a user's data: which series, in what form, and when they come out."""
