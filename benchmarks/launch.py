"""Runs a command and writes its time and peak memory to a file. A child's peak starts at its parent's size, so
this process must be small."""

import os
import sys
import time
from pathlib import Path

start = time.perf_counter()
_, code, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
Path(sys.argv[1]).write_text(f"{time.perf_counter() - start} {megabytes}")
sys.exit(os.waitstatus_to_exitcode(code))
