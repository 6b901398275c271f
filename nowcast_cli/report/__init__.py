"""Results as pages: the briefing, the one-page brief, and those of the replays."""
