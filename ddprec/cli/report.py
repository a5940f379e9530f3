"""Results as tables for people, and as JSON for programs."""

import json
import math
from collections.abc import Sequence
from typing import Any


def table(header: Sequence[str], rows: Sequence[Sequence[str]], words: int = 1) -> str:
    """Align the first `words` columns to the left, and the others to the right.

    A row that is shorter than the header ends in a remark, which may be of any width.
    """
    full = [row for row in [header, *rows] if len(row) == len(header)]
    widths = [max(len(row[j]) for row in full) for j in range(len(header))]
    widths[0] = max(len(row[0]) for row in [header, *rows])

    def line(row: Sequence[str]) -> str:
        left = words if len(row) == len(header) else len(row)
        cells = zip(row, widths, strict=False)
        return "  ".join(f"{c:{'<' if j < left else '>'}{w}}" for j, (c, w) in enumerate(cells))

    return "\n".join(line(row).rstrip() for row in [header, *rows])


def duration(seconds: float) -> str:
    """A time, to about three digits."""
    return f"{seconds:.2f} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"


def as_json(report: dict[str, Any]) -> str:
    """Strict JSON, in which a number that is not finite is null."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(plain(report), indent=2, allow_nan=False)
