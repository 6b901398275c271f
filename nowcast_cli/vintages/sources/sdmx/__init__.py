"""SDMX services. They keep only the latest figures, so each download is a vintage."""
