import io
import os
import subprocess
import sys
import threading

import pytest

from ddprec import __version__
from ddprec.cli.progress import Progress


def test_version_and_usage(ddprec):
    assert ddprec("--version") == (0, f"ddprec {__version__}\n", "")
    status, out, err = ddprec("")
    assert (status, out) == (2, "") and err.startswith("usage: ddprec")


def test_the_module_exits_with_the_status_and_no_traceback(tmp_path):
    (tmp_path / "A.mtx").write_text("%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 1e")
    command = [sys.executable, "-m", "ddprec", "solve", str(tmp_path / "A.mtx")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == f"ddprec: error: {command[-1]}, line 3: '1e' is not a number.\n"


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_reader_that_has_left_is_no_error(tmp_path, ocean):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "ddprec", "solve", str(tmp_path / "A.mtx")]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_an_interruption_is_one_line(ddprec, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("ddprec.io.read_system", interrupt)
    assert ddprec("solve A.mtx") == (130, "", "ddprec: interrupted\n")


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.counted = threading.Event()

    def isatty(self):
        return True

    def flush(self):
        if "iteration 2" in self.getvalue():
            self.counted.set()

    def screen(self):
        """The lines as they would stand after each carriage return has done its work."""
        lines = []
        for line in self.getvalue().split("\n"):
            shown = ""
            for piece in line.split("\r"):
                shown = piece + shown[len(piece) :]
            lines.append(shown.rstrip())
        return lines


def test_progress_shows_on_a_terminal_and_leaves_no_trace(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(Progress, "DELAY", 0)
    with Progress() as progress:
        progress.begin("solving")
        progress.step()
        progress.step()
        assert terminal.counted.wait(60)
        progress.print("note", error=True)
    assert "solving, iteration 2 (" in terminal.getvalue()
    assert terminal.screen() == ["note", ""]


def test_progress_stays_out_of_pipes_and_files(ddprec, ocean, monkeypatch):
    monkeypatch.setattr(Progress, "DELAY", 0)
    monkeypatch.setattr(Progress, "INTERVAL", 0.001)
    status, out, err = ddprec("solve A.mtx B.csv")
    assert (status, err) == (0, "") and "\r" not in out
