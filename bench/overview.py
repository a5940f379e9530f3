"""Who wins where: the default against the best peers, from the suites whose results are at hand."""

import json
from importlib.util import find_spec
from pathlib import Path

from bench import report
from bench.contenders import CONTENDERS
from bench.race import Record

SUITES = "workloads", "volumes", "meshes", "layers", "stencils", "tiny"
FAMILIES = {"multigrid": False, "direct solver": True}


def write(folder: Path) -> None:
    files = [folder / f"{suite}.json" for suite in SUITES]
    heats = [h for file in files if file.exists() for h in json.loads(file.read_text())["heats"]]
    rows = {_name(heat[0]): row for heat in heats if (row := _against_the_best(heat))}
    if not rows:
        return
    body = [[name, *(_cell(row.get(family)) for family in FAMILIES)] for name, row in rows.items()]
    table = report.markdown([["workload, unknowns", *(f"× {f}" for f in FAMILIES)], *body])
    caption = "The best peer's time over ours, for each solve / for set-up and one solve."
    (folder / "overview.md").write_text(f"{caption}\n\n{table}\n", encoding="utf-8")
    if find_spec("matplotlib"):
        from bench import plots

        plots.overview(rows).savefig(folder / "overview.png")


def _against_the_best(heat: list[Record]) -> dict[str, dict[str, float]]:
    """Each step is set against the peer that is quickest at that step."""
    ours, valid = heat[0], [r for r in heat if r["status"] == "ok" and "solve" in r]
    if ours["solver"] != "ddprec" or ours not in valid:
        return {}
    peers, row = [r for r in valid if not CONTENDERS[r["solver"]].ours], {}
    for family, direct in FAMILIES.items():
        if members := [r for r in peers if CONTENDERS[r["solver"]].direct == direct]:
            row[family] = {
                step: min(report.speedup(ours, peer, step) for peer in members)
                for step in ("solve", "first")
            }
    return row


def _name(record: Record) -> str:
    return f"{report.label(record)}, {record['unknowns']:,}"


def _cell(ratios: dict[str, float] | None) -> str:
    return " / ".join(f"{ratio:.1f}" for ratio in (ratios or {}).values())
