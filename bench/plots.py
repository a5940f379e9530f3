"""Records as pictures. Needs matplotlib."""

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from bench.contenders import CONTENDERS
from bench.race import Record
from bench.report import label

Quantities = dict[str, Callable[[Record], float]]

ABSOLUTE: Quantities = {
    "one solve (ms)": lambda r: 1e3 * r["solve"],
    "set-up (s)": lambda r: r["setup"],
    "peak memory (MB)": lambda r: r["peak"] / 1e6,
}
PER_UNKNOWN: Quantities = {
    "one solve (ns per unknown)": lambda r: 1e9 * r["solve"] / r["unknowns"],
    "set-up (µs per unknown)": lambda r: 1e6 * r["setup"] / r["unknowns"],
    "peak memory (MB)": ABSOLUTE["peak memory (MB)"],
}


def figures(suite: str, heats: list[list[Record]]) -> Iterator[tuple[str, Figure]]:
    """The pictures of a suite, each with the stem of its file's name."""
    records = [r for heat in heats for r in heat if r["status"] == "ok" and "solve" in r]
    if not records:
        return
    if suite == "growth":
        yield suite, _curves(records, "unknowns", PER_UNKNOWN)
    elif suite == "threads":
        yield suite, _curves(records, "cores", ABSOLUTE)
    else:
        yield suite, _dots(records)
        yield f"{suite}-total", _totals(records)


def overview(rows: dict[str, dict[str, dict[str, float]]]) -> Figure:
    """`rows` hold, for each workload and family of peers, the speed-up of each step."""
    figure = Figure((9, 1.2 + 0.28 * len(rows)), layout="constrained")
    titles = {"solve": "each solve", "first": "set-up and one solve"}
    families = dict.fromkeys(family for row in rows.values() for family in row)
    for axes, step in zip(figure.subplots(1, 2, sharey=True), titles, strict=True):
        for family, marker in zip(families, "os", strict=False):
            ratios = [row[family][step] if family in row else np.nan for row in rows.values()]
            axes.plot(ratios, range(len(rows)), marker, label=f"against the best {family}")
        axes.axvline(1, color="0.3", label="equally fast")
        axes.set(title=titles[step], xlabel="the peer's time over ddprec's", xscale="log")
        axes.set_yticks(range(len(rows)), list(rows))
        axes.set(xlim=(0.5, 40), ylim=(len(rows) - 0.5, -0.5))
        axes.grid(True, axis="y", color="0.93")
        _plain_numbers(axes.xaxis)
    return _with_legend(figure)


def _dots(records: list[Record]) -> Figure:
    """A row for each workload, with the solvers one under another."""
    rows, solvers = list(_group(records, label)), _group(records, lambda r: r["solver"])
    figure = Figure((12, 1.8 + 0.7 * len(rows)), layout="constrained")
    panels = figure.subplots(1, len(ABSOLUTE), sharey=True)
    for axes, (name, value) in zip(panels, ABSOLUTE.items(), strict=True):
        for k, (group, style) in enumerate(zip(solvers.values(), _styles(solvers), strict=True)):
            y = [rows.index(label(r)) + 0.8 * ((k + 0.5) / len(solvers) - 0.5) for r in group]
            axes.plot([value(r) for r in group], y, **style | {"linestyle": "none"})
        for row in range(0, len(rows), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
        axes.set(xlabel=name, xscale="log", ylim=(len(rows) - 0.5, -0.5))
        axes.set_yticks(range(len(rows)), rows)
        _plain_numbers(axes.xaxis)
    return _with_legend(figure)


def _totals(records: list[Record]) -> Figure:
    """Set-up and solves together, against the number of solves."""
    problems, solvers = _group(records, label), _group(records, lambda r: r["solver"])
    styles = dict(zip(solvers, _styles(solvers), strict=True))
    columns = min(3, len(problems))
    rows = -(-len(problems) // columns)
    figure = Figure((3 + 3 * columns, 1 + 3 * rows), layout="constrained")
    solves = np.geomspace(1, 1000, 31)
    for k, (name, group) in enumerate(problems.items()):
        axes = figure.add_subplot(rows, columns, k + 1)
        for r in group:
            axes.loglog(
                solves, r["setup"] + solves * r["solve"], markevery=10, **styles[r["solver"]]
            )
        axes.set(title=name, xlabel="solves", ylabel="set-up and solves (s)")
        _plain_numbers(axes.xaxis, axes.yaxis)
    return _with_legend(figure)


def _curves(records: list[Record], x: str, quantities: Quantities) -> Figure:
    lines = _group(sorted(records, key=lambda r: r[x]), lambda r: f"{r['solver']} on {label(r)}")
    figure = Figure((12, 4), layout="constrained")
    for axes, (name, value) in zip(figure.subplots(1, 3), quantities.items(), strict=True):
        for group, style in zip(lines.values(), _styles(lines), strict=True):
            axes.loglog([r[x] for r in group], [value(r) for r in group], **style)
        axes.set(xlabel=x, ylabel=name)
        _plain_numbers(axes.yaxis, *([axes.xaxis] if x == "cores" else []))
    return _with_legend(figure)


def _group(records: list[Record], key: Callable[[Record], str]) -> dict[str, list[Record]]:
    return {name: [r for r in records if key(r) == name] for name in map(key, records)}


def _styles(groups: dict[str, list[Record]]) -> Iterator[dict[str, Any]]:
    """Ours are solid, and the peers hollow and dashed."""
    looks = zip(cycle(colormaps["tab10"].colors), cycle("osD^v<>ph"))
    for (name, group), (color, marker) in zip(groups.items(), looks, strict=False):
        peer = {} if CONTENDERS[group[0]["solver"]].ours else {"mfc": "none", "linestyle": "--"}
        yield {"label": name, "color": color, "marker": marker} | peer


def _plain_numbers(*axes: Any) -> None:
    for axis in axes:
        low, high = axis.get_view_interval()
        steps = (1,) if high > 200 * low else (1, 2, 5) if high > 5 * low else range(1, 10)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
        axis.grid(True, color="0.85")


def _with_legend(figure: Figure) -> Figure:
    lines = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=4, frameon=False)
    return figure
