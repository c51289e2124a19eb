"""Runs a command, and writes its wall time and peak memory to a file."""

import os
import sys
import time

report, *command = sys.argv[1:]
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
seconds = time.perf_counter() - start
megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
os.write(os.open(report, os.O_WRONLY), f"{seconds} {megabytes}".encode())
sys.exit(os.waitstatus_to_exitcode(status))
