"""Starts `dlhr serve` on a free port of this machine."""

import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple


class Server(NamedTuple):
    address: str
    pid: int

    @property
    def workers(self):
        lists = Path(f"/proc/{self.pid}/task").glob("*/children")
        return [int(pid) for children in lists for pid in children.read_text().split()]


@contextmanager
def served(*arguments):
    command = [sys.executable, "-m", "dlhr", "serve", *map(str, arguments), "--port", "0"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        found = re.search(r"http://\S+", process.stdout.readline())
        assert found, process.stderr.read()
        yield Server(found[0], process.pid)
    finally:
        process.terminate()
        complaints = process.communicate(timeout=30)[1]
    assert process.returncode == 0
    assert all(line.startswith("warning: ") for line in complaints.splitlines()), complaints
