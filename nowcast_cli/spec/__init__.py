"""The YAML spec: what it may say, and how it is read."""

from nowcast_cli.spec.loading import load_spec, parse_spec
from nowcast_cli.spec.project import Spec
from nowcast_cli.spec.series import Series

__all__ = ["Series", "Spec", "load_spec", "parse_spec"]
