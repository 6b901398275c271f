"""Release day: from new figures to the nowcast and its news."""
