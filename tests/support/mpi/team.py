"""Ranks that stay up between tests. Each runs this file, and then the functions that it is sent."""

import faulthandler
import importlib
import socket
import subprocess
import sys
import tempfile
import time
import traceback
from multiprocessing.connection import Connection, wait
from pathlib import Path

from ddprec.petsc import library as PETSc
from tests.support.mpi.launch import PATIENCE, environment, mpiexec, stop

_GRACE = 5  # seconds for the other ranks, once one has failed


class Team:
    def __init__(self, ranks):
        self._folder = tempfile.TemporaryDirectory()
        address, self._log = f"{self._folder.name}/socket", Path(self._folder.name, "log")
        self._ranks = []
        with socket.socket(socket.AF_UNIX) as listener, self._log.open("w") as log:
            listener.bind(address)
            listener.listen()
            listener.settimeout(1)
            self._process = subprocess.Popen(
                [*mpiexec(ranks), sys.executable, "-m", __name__, address],
                env=environment(ranks),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
            deadline = time.monotonic() + PATIENCE
            while len(self._ranks) < ranks:
                try:
                    self._ranks.append(Connection(listener.accept()[0].detach()))
                except TimeoutError:
                    if self._process.poll() is not None or time.monotonic() > deadline:
                        raise RuntimeError(f"The ranks did not start:\n{self.close()}") from None
        self.intact = True

    def call(self, function, arguments):
        """What went wrong on any rank, or nothing."""
        self.intact = False
        for rank in self._ranks:
            rank.send((function.__module__, function.__name__, arguments))
        waiting, failures = list(self._ranks), []
        while waiting and (ready := wait(waiting, _GRACE if failures else PATIENCE)):
            for rank in ready:
                try:
                    failures += filter(None, [rank.recv()])
                except (EOFError, ConnectionError):
                    return f"A rank crashed:\n{self._log.read_text()[-5000:]}"
                waiting.remove(rank)
        self.intact = not waiting
        if waiting:
            failures.append(f"A rank hangs.\n{self._log.read_text()[-5000:]}")
        return "\n".join(dict.fromkeys(failures))

    def close(self):
        """End the ranks, and return what they printed."""
        for rank in self._ranks:
            rank.close()
        try:
            self._process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            stop(self._process)
        with self._folder:
            return self._log.read_text()


def serve(address):
    options = PETSc.Options()
    with socket.socket(socket.AF_UNIX) as line:
        line.connect(address)
        tests = Connection(line.detach())
    while True:
        try:
            module, name, arguments = tests.recv()
        except EOFError:
            return
        faulthandler.dump_traceback_later(PATIENCE - 1)
        try:
            assert PETSc.COMM_WORLD.getSize() == arguments["ranks"], "mpiexec is not PETSc's own"
            getattr(importlib.import_module(module), name)(**arguments)
            tests.send("")
        except BaseException:  # pytest's failures are no Exception
            tests.send(traceback.format_exc())
        faulthandler.cancel_dump_traceback_later()
        for key in options.getAll():
            options.delValue(key)


if __name__ == "__main__":
    serve(sys.argv[1])
