"""One line that says what is going on, shown only on a terminal and only for long work."""

import shutil
import sys
import threading
import time
from typing import Self


class Progress:
    """A status line on standard error. A thread redraws it, so its clock runs during set-up too."""

    DELAY, INTERVAL = 0.5, 0.2  # seconds before the first drawing, and between two

    def __init__(self) -> None:
        self.visible = sys.stderr.isatty()
        self._task, self._since, self._steps = "", time.monotonic(), 0
        self._width = 0  # of what stands on the line
        self._lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        if self.visible:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self.visible:
            self._thread.join()
        self.begin("")

    def begin(self, task: str) -> None:
        """Name the work that starts now. An empty name clears the line, to make room for output."""
        with self._lock:
            self._task, self._since, self._steps = task, time.monotonic(), 0
            if not task:
                self._draw("")

    def step(self, *_: object) -> None:
        """Count an iteration."""
        self._steps += 1

    def print(self, text: str, *, error: bool = False) -> None:
        """Write lasting output, without the status line getting into it."""
        with self._lock:
            self._draw("")
            print(text, file=sys.stderr if error else sys.stdout, flush=True)

    def _run(self) -> None:
        pause = self.DELAY
        while not self._done.wait(pause):
            with self._lock:
                if self._task:
                    steps = f", iteration {self._steps}" if self._steps else ""
                    self._draw(f"{self._task}{steps} ({time.monotonic() - self._since:.0f} s)")
            pause = self.INTERVAL

    def _draw(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        if text or self._width:
            sys.stderr.write(f"\r{text:{self._width}}\r")
            sys.stderr.flush()
        self._width = len(text)
