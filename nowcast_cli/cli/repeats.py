"""Options that take one value and were given several.

The last value counts, since a script may override its own defaults so. The user is told.
"""

from copy import copy
from typing import Any

import typer
from typer.core import TyperCommand, TyperOption

_KEY = "nowcast.overridden"


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, [*args])
        # The parser forgets all but the last value, so ask one for which every option repeats.
        twin = copy(self)
        twin.params = [*map(copy, self.params)]
        single = [
            one
            for one in twin.params
            if isinstance(one, TyperOption) and not (one.multiple or one.is_flag)
        ]
        for one in single:
            one.multiple = True
        given = twin.make_parser(ctx).parse_args([*args])[0]
        ctx.meta[_KEY] = {one.opts[0]: given[one.name] for one in single if one.name in given}
        return rest


def overridden(context: typer.Context) -> list[str]:
    """A warning for each option that lost a value."""
    return [
        f"{flag} takes one value, so {values[-1]} is used, and not {' or '.join(lost)}. Give it "
        "once, or run the command once for each."
        for flag, values in context.meta[_KEY].items()
        if (lost := [one for one in dict.fromkeys(values) if one != values[-1]])
    ]
