"""Where one core's time goes in a study: `python -m benchmarks.shares STUDY.toml` prints the seconds."""

import cProfile
import pstats
import sys
import time

from weldfe.pipeline import load_study
from weldfe.pipeline.execution.process import prepare_to_solve
from weldfe.pipeline.execution.solve_case import solve_case

# The profiler slows Python, but not the time inside a library's compiled code.
_LIBRARIES = {"Gmsh": ("gmsh.py",), "SuperLU": ("superlu", "SuperLU")}

if __name__ == "__main__":
    cases, profile = load_study(sys.argv[1]).cases, cProfile.Profile()
    prepare_to_solve()
    start = time.perf_counter()
    with profile:
        for case in cases:
            solve_case(case, profiles=False, pictures=False)
    total, calls = time.perf_counter() - start, pstats.Stats(profile).stats
    inside = [
        sum(own for where, (_, _, own, *_) in calls.items() if any(word in str(where) for word in words))
        for words in _LIBRARIES.values()
    ]
    print(*inside, total - sum(inside))
