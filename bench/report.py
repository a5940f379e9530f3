"""Records as Markdown tables."""

import os
import platform
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from bench.contenders import CONTENDERS
from bench.race import Record

PACKAGES = "ddprec", "numpy", "scipy", "numba", "pyamg", "pypardiso", "mkl"
TRAFFIC = (
    "apply messages",
    "apply bytes",
    "apply reductions",
    "set-up messages",
    "set-up reductions",
)
OTHER_ORDERS = {"mesh": "shuffled", "layers": "cell by cell"}
COMPARED = "solve", "setup", "first", "update"
LEGEND = (
    "Times are the best of those taken in turns; the slowest steps get two turns. "
    "*solve* runs from zero to the tolerance; *first solve* is set-up and one solve together; "
    "*apply* is one application of the preconditioner. A column marked "
    "× is the time per unknown over that of the first row of its group; where that row has no "
    "*apply*, over its *solve*. *peak* is the whole process's, up to the end of set-up."
)


def machine() -> dict[str, object]:
    info = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    facts = {"processor": (models or [platform.machine()])[0], "CPUs": os.cpu_count()}
    facts["python"] = platform.python_version()
    for package in PACKAGES:
        with suppress(PackageNotFoundError):
            facts[package] = version(package)
    return facts


def label(record: Record) -> str:
    name = record["workload"]
    return (
        f"{name}, {OTHER_ORDERS.get(name, 'column-major')}" if record.get("order") == "F" else name
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def _count(name: str, record: Record, first: Record) -> str:
    return f"{record[name]:,.0f}"


def _ratio(step: str) -> Callable[[Record, Record], str]:
    def cell(record: Record, first: Record) -> str:
        reference = first.get(step, first["solve"]) if step == "apply" else first[step]
        return f"{record[step] / record['unknowns'] / (reference / first['unknowns']):.2f}"

    return cell


COLUMNS: dict[str, Callable[[Record, Record], str]] = {
    "workload": lambda r, _: label(r),
    "case": lambda r, _: r["case"],
    "unknowns": lambda r, _: f"{r['unknowns']:,}",
    "subdomains": lambda r, _: f"{r['subdomains']:,}",
    "solver": lambda r, _: r["solver"],
    "cores": lambda r, _: f"{r['cores']}",
    "ranks": lambda r, _: f"{r['ranks']}",
    "wall s": lambda r, _: _figure(r["wall"]),
    "set-up s": lambda r, _: _figure(r["setup"]),
    "solve ms": lambda r, _: _figure(1e3 * r["solve"]),
    "first solve s": lambda r, _: _figure(r["first"]),
    "apply ms": lambda r, _: _figure(1e3 * r["apply"]),
    "update s": lambda r, _: _figure(r["update"]),
    "iterations": lambda r, _: f"{r['iterations']:d}",
    **{name: partial(_count, name) for name in TRAFFIC},
    "of RAS's": lambda r, _: f"{r['share']:.2f}",
    "residual": lambda r, _: f"{r['residual']:.0e}",
    "error": lambda r, _: f"{r['error']:.2e}",
    "bytes/unknown": lambda r, _: f"{r['bytes'] / r['unknowns']:.0f}",
    "peak MB": lambda r, _: f"{r['peak'] / 1e6:,.0f}",
    "set-up ×": _ratio("setup"),
    "solve ×": _ratio("solve"),
    "first solve ×": _ratio("first"),
    "apply ×": _ratio("apply"),
    "update ×": _ratio("update"),
}


def table(heats: list[list[Record]]) -> str:
    """One row for each record that counts, without the columns that none of them fills."""
    rows = []
    for heat in heats:
        valid = [record for record in heat if record["status"] == "ok"]
        for record in valid:
            rows.append({})
            for name, cell in COLUMNS.items():
                with suppress(KeyError, TypeError):  # this solver has no such figure
                    rows[-1][name] = cell(record, valid[0])
    names = [name for name in COLUMNS if any(name in row for row in rows)]
    return markdown([names, *([row.get(name, "") for name in names] for row in rows)])


def speedup(ours: Record, peer: Record, step: str) -> float:
    exact = ours.get("iterations") == 1 and "apply" in ours
    unchecked = step == "solve" and exact and CONTENDERS[peer["solver"]].direct
    return peer[step] / ours["apply" if unchecked else step]


def speedups(heats: list[list[Record]]) -> str:
    """Each peer's time over each of ours, on the same problem."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for heat in heats:
        valid = [r for r in heat if r["status"] == "ok" and "solve" in r]
        for ours in (r for r in valid if CONTENDERS[r["solver"]].ours):
            for peer in (r for r in valid if not CONTENDERS[r["solver"]].ours):
                if peer["workload"] == ours["workload"]:
                    steps = [s for s in COMPARED if s in peer and s in ours]
                    cell = " / ".join(f"{speedup(ours, peer, s):.2f}" for s in steps)
                    rows.setdefault((ours["solver"], peer["solver"]), {})[label(ours)] = cell
    if not rows:
        return ""
    names = list(dict.fromkeys(name for row in rows.values() for name in row))
    body = [[*pair, *(row.get(name, "") for name in names)] for pair, row in sorted(rows.items())]
    caption = "The peer's time over ours, for solve / set-up / first solve / update."
    caption += " Above 1, ours is faster. A direct solver's solve is set against an exact *apply*."
    return f"{caption}\n\n{markdown([['ours', 'peer', *names], *body])}"


def absences(heats: list[list[Record]]) -> str:
    """The solvers that are not installed, and those that failed."""
    lines = {}
    for record in (r for heat in heats for r in heat if r["status"] != "ok"):
        where = record.get("workload") or record["case"]
        where = f" on {where}" if record["status"].startswith("failed") else ""
        lines[f"- {record['solver']}{where}: {record['status']}"] = None
    return "\n".join(lines)


def page(title: str, command: str, facts: dict[str, object], heats: list[list[Record]]) -> str:
    where = f"`{command}` on " + ", ".join(f"{name} {fact}" for name, fact in facts.items()) + "."
    legend = LEGEND if any("solve" in record for heat in heats for record in heat) else ""
    parts = f"# {title}", where, table(heats), legend, speedups(heats), absences(heats)
    return "\n\n".join(filter(None, parts)) + "\n"


def markdown(rows: list[list[str]]) -> str:
    if len(rows) < 2:
        return ""
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    words = [cell[:1].isalpha() for cell in rows[1]]
    rule = ["-" * (w - 1) + ("-" if left else ":") for w, left in zip(widths, words, strict=True)]
    pads = [str.ljust if left else str.rjust for left in words]
    return "\n".join(
        "| " + " | ".join(pad(c, w) for pad, c, w in zip(pads, row, widths, strict=True)) + " |"
        for row in [rows[0], rule, *rows[1:]]
    )
