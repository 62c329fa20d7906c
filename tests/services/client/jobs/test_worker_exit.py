"""A worker that its pool ends must not wait on what it still holds."""

import subprocess
import sys

SCRIPT = """
import multiprocessing, time
from gridhedge.client.jobs.workers import _watch_parent

class Hosting:
    def __del__(self, sleep=time.sleep):
        sleep(600)

watched, lifeline = multiprocessing.Pipe(duplex=False)
_watch_parent(watched)
sys.modules["held"] = Hosting()
"""


def test_it_ends_at_once_even_if_its_parents_pipe_is_still_open():
    ended = subprocess.run([sys.executable, "-c", f"import sys{SCRIPT}"], timeout=30, check=False)
    assert ended.returncode == 0
