"""Looking around and ahead from the stored state. Nothing here changes a result."""
