"""Data files as people have them: bytes → grids of cells → tables → supplies for the store."""
