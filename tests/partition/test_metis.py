import os
import subprocess
import sys

import pytest

# Another process sends the signal, because METIS holds the GIL.
PROGRAM = """
import os, signal, subprocess, threading, time
import pymetis, ddprec

received, part_graph = [], pymetis.part_graph
signal.signal(signal.SIGTERM, lambda *_: received.append(1))

def signalled(*args, **options):
    subprocess.Popen(["sh", "-c", f"sleep 0.15; kill -TERM {{os.getpid()}}"])
    return part_graph(*args, **options)

def work():
    parts.append(len(ddprec.Partition.metis(ddprec.gallery.poisson((300, 300)), 900)))

pymetis.part_graph, parts = signalled, []
{call}
deadline = time.monotonic() + 60
while not (received and parts) and time.monotonic() < deadline:
    time.sleep(0.01)
assert received and parts == [900]
"""


@pytest.mark.skipif(os.name != "posix", reason="SIGTERM comes from outside only under POSIX")
@pytest.mark.parametrize("call", ["work()", "threading.Thread(target=work).start()"])
def test_sigterm_inside_metis_reaches_the_programs_handler(call):
    subprocess.run([sys.executable, "-c", PROGRAM.format(call=call)], check=True)
