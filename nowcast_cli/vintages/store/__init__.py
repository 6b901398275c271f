"""The first stage: figures as they were published, vintage by vintage."""

from nowcast_cli.vintages.store.store import Store

__all__ = ["Store"]
