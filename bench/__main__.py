"""Time ddprec beside its peers, and write JSON, Markdown tables and plots.

The exit status is 1 if a method of ours fails or misses the tolerance, and 2 for bad input. No
time is ever judged.
"""

import argparse
import json
import os
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

from bench import overview, report
from bench.contenders import CONTENDERS
from bench.options import Options
from bench.race import ROOT, Record
from bench.suites import SUITES
from bench.workloads import BUILDERS
from bench.workloads.plane import MissingReliefError


def parser() -> argparse.ArgumentParser:
    listing = "suites:\n" + "\n".join(f"  {name:<15}{s.title}" for name, s in SUITES.items())
    parser = argparse.ArgumentParser(
        "python -m bench",
        description=__doc__,
        epilog=listing,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="or all; default: workloads (all with --quick)")
    add("--quick", action="store_true", help="tiny problems, once each, without the relief file")
    for flag, names in ("--workloads", BUILDERS), ("--solvers", CONTENDERS):
        add(flag, nargs="+", choices=list(names), metavar="NAME", help=", ".join(names))
    add("--scale", type=float, help="multiplies the resolution (default: 1, a million unknowns)")
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    add("--cores", type=int, default=cpus, help="threads or ranks for each solver (default: all)")
    add("--rounds", type=int, help="turns at each step (default: 3; fewer at slow ones)")
    add("--out", type=Path, help="where to write (default: bench/results)")
    return parser


def main(arguments: list[str]) -> int:
    command_line = parser()
    given = command_line.parse_args(arguments)
    if unknown := set(given.suites) - {*SUITES, "all"}:
        command_line.error(f"there is no suite {unknown.pop()!r}: choose from {', '.join(SUITES)}")
    if any(n is not None and not n > 0 for n in (given.scale, given.cores, given.rounds)):
        command_line.error("--scale, --cores and --rounds must be positive")
    suites = given.suites or ["all" if given.quick else "workloads"]
    scale, rounds, folder = (0.1, 1, "results/quick") if given.quick else (1.0, 3, "results")
    scale, rounds = given.scale or scale, given.rounds or rounds
    options = Options(given.quick, scale, given.cores, rounds, given.workloads, given.solvers)
    command = shlex.join(["python", "-m", "bench", *arguments])
    out = given.out or ROOT / "bench" / folder
    records = []
    try:
        for suite in SUITES if "all" in suites else suites:
            records += run(suite, options, command, out)
    except MissingReliefError as error:
        print(f"{error} The box and archipelago --workloads need none.", file=sys.stderr)
        return 2
    overview.write(out)
    return int(any(map(_failed_by_us, records)))


def run(suite: str, options: Options, command: str, out: Path) -> list[Record]:
    """Run one suite. Its files are rewritten after each heat, so an interruption loses little."""
    out.mkdir(parents=True, exist_ok=True)
    facts, heats, page = report.machine(), [], ""
    for heat in SUITES[suite].run(options):
        heats.append(heat)
        print(f"{suite}: {heat[-1].get('workload', 'ddprec')} done", file=sys.stderr)
        page = report.page(SUITES[suite].title, command, facts, heats)
        results = {"suite": suite, "command": command, "machine": facts, "heats": heats}
        (out / f"{suite}.json").write_text(json.dumps(results, indent=1))
        (out / f"{suite}.md").write_text(page, encoding="utf-8")
    print(page, flush=True)
    if find_spec("matplotlib"):
        from bench import plots

        for stem, figure in plots.figures(suite, heats):
            figure.savefig(out / f"{stem}.png")
    else:
        print('No plots without matplotlib: pip install ".[bench]"', file=sys.stderr)
    return [record for heat in heats for record in heat]


def _failed_by_us(record: Record) -> bool:
    return record["status"].startswith("failed") and CONTENDERS[record["solver"]].ours


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
