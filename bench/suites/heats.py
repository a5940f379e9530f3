"""What is compared with what.

A suite yields heats: lists of records whose times were taken in turns. The first record of a heat
is the one to which its ratios refer.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bench.contenders import CONTENDERS
from bench.options import Options
from bench.race import Entry, Record, race

Heats = Iterator[list[Record]]


def heat(entries: list[Entry], options: Options) -> Heats:
    if entries := [e for e in entries if CONTENDERS[e.solver].accepts(e.workload)]:
        yield race(entries, options.rounds, turn=0.0 if options.quick else 0.2)


def side_by_side(
    suite: str, options: Options, names: list[str], order: str = "C", scale: float | None = None
) -> Heats:
    solvers, scale = options.solvers_of(suite), scale or options.scale
    for name in options.workloads_of(names):
        yield from heat([Entry(s, name, scale, options.cores, order) for s in solvers], options)


@dataclass(frozen=True)
class Suite:
    title: str
    run: Callable[[Options], Heats]
