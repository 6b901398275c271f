"""A linear restriction as an economist writes it: (A ~ f) + 2 * (B ~ f) = 1."""

import ast
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.errors import NowcastError

_EXAMPLE = "Write it as in '(A ~ global) + 2 * (B ~ global) = 1'."
_ANY_COEFFICIENT = re.compile(r"\w[\w.]*\s*~\s*\w[\w.]*(\(-\d+\))?")
_LONGEST = 2000  # characters


def parse_equation(
    text: str, names: Sequence[str], check: Callable[[str], object]
) -> Iterator[tuple[dict[str, float], float]]:
    """For each equals sign, the weights of the coefficients and what they must add up to.
    `check` raises the error for a coefficient that the model lacks."""
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    pattern = rf"(?<![^\W\d])(?:{known})\s*~\s*(?:{known})(?:\s*\(-\d+\))?(?!\w)"
    found: list[str] = []

    def stand_in(match: re.Match[str]) -> str:
        found.append(match[0])
        return f" c{len(found) - 1} "

    plain = re.sub(pattern, stand_in, text).replace("−", "-")
    for unknown in _ANY_COEFFICIENT.finditer(plain):
        check(unknown[0])
    sides = re.split("=+", re.sub(r"(?<![\w.])([\d.]+)\s*(?=\(|c\d)", r"\1 * ", plain))
    try:
        if len(sides) < 2 or not found or len(text) > _LONGEST:
            raise ValueError
        forms = [_form(ast.parse(side.strip(), mode="eval").body, len(found)) for side in sides]
    except (SyntaxError, ValueError, RecursionError):
        raise NowcastError(
            f"model.restrictions: '{text}' is not a linear equation. {_EXAMPLE}"
        ) from None
    for left, right in pairwise(forms):
        weights = dict.fromkeys(found, 0.0)
        for name, weight in zip(found, (left - right)[1:].tolist(), strict=True):
            weights[name] += weight
        yield weights, float(right[0] - left[0])


def _form(node: ast.expr, count: int) -> Floats:
    """Its constant, and then its weight on each coefficient."""
    match node:
        case ast.Constant(value=int() | float() as value) if np.isfinite(value):
            return np.append(float(value), np.zeros(count))
        case ast.Name(id=name) if re.fullmatch(r"c\d+", name) and int(name[1:]) < count:
            return np.asarray(np.eye(count + 1)[int(name[1:]) + 1])
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _form(operand, count) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=first, op=operator, right=second):
            left, right = _form(first, count), _form(second, count)
            if isinstance(operator, ast.Add | ast.Sub):
                return left + right if isinstance(operator, ast.Add) else left - right
            if isinstance(operator, ast.Mult) and not (left[1:].any() and right[1:].any()):
                return np.asarray(right * left[0] if right[1:].any() else left * right[0])
            if isinstance(operator, ast.Div) and right[0] and not right[1:].any():
                return np.asarray(left / right[0])
    raise ValueError
