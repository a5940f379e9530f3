"""Time several solvers in turns, so that a noisy machine slows them all alike."""

import json
import os
import subprocess
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bench import workloads
from bench.contenders import CONTENDERS
from bench.worker import MARK, RTOL, NotInstalledError

ROOT = Path(__file__).parent.parent
# A solver that has spent these seconds on a step gets no third turn at it. The first may compile.
STEPS = {"setup": 4.0, "solve": 2.0, "apply": 0.5, "update": 4.0}
WARM_UP_SCALE = 0.125

Record = dict[str, Any]


class Entry(NamedTuple):
    solver: str
    workload: str
    scale: float
    cores: int
    order: str = "C"


class Runner:
    """A worker process, and the best figures that it has reported."""

    def __init__(self, entry: Entry, stack: ExitStack) -> None:
        self.entry, self.record = entry, entry._asdict() | {"status": "ok", "samples": {}}
        contender = CONTENDERS[entry.solver]
        try:
            command, environment = contender.launch(entry.cores)
        except NotInstalledError as error:
            self.record["status"] = f"not installed: {error}"
            return
        self.errors = stack.enter_context(tempfile.TemporaryFile("w+"))  # noqa: SIM115
        self.process = subprocess.Popen(
            [*command, "-m", "bench.worker", contender.target],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.errors,
            cwd=ROOT,
            env=os.environ | environment,
            text=True,
        )
        stack.callback(self.stop)

    @property
    def running(self) -> bool:
        return self.record["status"] == "ok"

    def send(self, *request: Any) -> None:
        if self.running:
            with suppress(BrokenPipeError):  # `receive` will say why it ended
                print(json.dumps(request), file=self.process.stdin, flush=True)

    def receive(self) -> Record:
        if not self.running:
            return {}
        for line in self.process.stdout:
            if line.startswith(MARK):
                answer = json.loads(line.removeprefix(MARK))
                if "missing" in answer:
                    self.record["status"] = f"not installed: {answer.pop('missing')}"
                return answer
        status = self.process.wait()
        self.errors.seek(0)
        self.record["stderr"] = errors = self.errors.read().strip()
        self.record["status"] = "failed: " + (errors.splitlines() or [f"exit status {status}"])[-1]
        return {}

    def measure(self, step: str, fill: float) -> bool:
        """Take one more sample of a step, and tell whether there was one to take."""
        taken = self.record["samples"].get(step, [])
        if len(taken) >= 2 and sum(taken) > STEPS[step]:
            return False
        self.send(step, fill)
        answer = self.receive()
        if step not in answer:
            return False
        samples = self.record["samples"].setdefault(step, [])
        samples.append(answer[step])
        self.record = answer | self.record | {step: min(samples)}  # else the first answer stands
        if step == "solve":
            self.record["first"] = self.record["setup"] + self.record["solve"]
        if not answer.get("residual", 0.0) <= RTOL:
            self.record["status"] = f"failed: residual {answer['residual']:.1e} after {step}"
        return True

    def stop(self) -> None:
        with suppress(BrokenPipeError):
            self.process.stdin.close()
        try:
            self.process.wait(timeout=10)
        except subprocess.TimeoutExpired:
            self.process.terminate()
            self.process.wait()
        self.process.stdout.close()


def race(entries: list[Entry], rounds: int, turn: float) -> list[Record]:
    """Warm each solver up on a small problem, then time its steps, taking turns.

    A turn repeats a short step for ``turn`` seconds. A pause then lets a library's idle threads
    stop spinning.
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        runners = [Runner(entry, stack) for entry in entries]
        for runner in runners:
            entry = runner.entry
            small = entry._replace(scale=min(entry.scale, WARM_UP_SCALE))
            runner.send("load", _file(small, folder), entry.cores)
            for step in STEPS:
                runner.send(step, 0.0)
            runner.send("load", _file(entry, folder), entry.cores)
        for runner in runners:
            runner.record |= [runner.receive() for _ in range(len(STEPS) + 2)][-1]
        for step in STEPS:
            for _ in range(min(rounds, 2) if step in ("setup", "update") else rounds):
                for runner in runners:
                    if runner.measure(step, turn):
                        time.sleep(turn / 2)
        return [runner.record for runner in runners]


def _file(entry: Entry, folder: Path) -> str:
    path = folder / f"{entry.workload}-{entry.scale}-{entry.order}.npz"
    if not path.exists():
        A, b, mask = workloads.load(entry.workload, entry.scale, entry.order)
        matrix = {"data": A.data, "indices": A.indices, "indptr": A.indptr}
        np.savez(path, **matrix, b=b, mask=mask, symmetric=(A != A.T).nnz == 0)
    return str(path)
