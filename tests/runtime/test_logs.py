import select
import subprocess
import sys

from tests.support.waiting import LIMIT_S

FLOOD = """
import logging, sys
from edge.runtime.logs import log_to_stderr
log_to_stderr("%(message)s")
for number in range(5000):
    logging.warning("%d %s", number, "x" * 200)
print("still running", flush=True)
sys.stdin.readline()
logging.root.handlers[0].flush()
logging.warning("read again")
"""


def test_a_log_that_nobody_reads_holds_nothing_up_and_counts_what_it_lost():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", FLOOD], text=True, **pipes) as monitor:
        try:
            assert select.select([monitor.stdout], [], [], LIMIT_S)[0]
            *kept, notice, last = monitor.communicate("\n", LIMIT_S)[1].splitlines()
        finally:
            monitor.kill()
    assert [int(line.split()[0]) for line in kept] == list(range(len(kept)))
    assert notice.startswith(f"{5000 - len(kept)} lines of the log were lost")
    assert last == "read again"
