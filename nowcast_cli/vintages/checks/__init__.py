"""What a vintage's figures plainly show, and the spec does not declare."""

from nowcast_cli.vintages.checks.finding import Finding
from nowcast_cli.vintages.checks.run import Cascade, run_checks

__all__ = ["Cascade", "Finding", "run_checks"]
