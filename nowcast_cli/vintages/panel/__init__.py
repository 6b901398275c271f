"""The second stage: from the figures known on one day to the table that models see."""

from nowcast_cli.vintages.panel.build import build_panel
from nowcast_cli.vintages.panel.panel import Cell, Panel

__all__ = ["Cell", "Panel", "build_panel"]
