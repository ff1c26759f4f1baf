"""What forking the workers saves over starting them afresh."""

import resource
import statistics
import sys
import tempfile

from validation.check import markdown

from .measure import EXAMPLES, once

COMMAND = (
    "from weldfe.pipeline.cli import main; from weldfe.pipeline.execution import process; {}; main.command()"
)
FORKED, FRESH = COMMAND.format("pass"), COMMAND.format("process.can_fork = lambda: False")
TEN_CASES = ("analysis.methods=ens", "sample.count=10", "sample.geometry.leg=[4, 8]")


def processor_seconds(script: str, settings: tuple[str, ...]) -> float:
    sets = [word for setting in settings for word in ("--set", setting)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as out:
        flags = ["--out", out, "--no-report", "--jobs", "2", *sets]
        once([sys.executable, "-P", "-c", script, "run", EXAMPLES / "cruciform.toml", *flags])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def tables() -> dict[str, str]:
    rows = []
    for job, settings in (("One cruciform joint", ()), ("Ten ENS cases on two workers", TEN_CASES)):
        pairs = [[processor_seconds(script, settings) for script in (FORKED, FRESH)] for _ in range(5)]
        forked, fresh = map(statistics.median, zip(*pairs, strict=True))
        rows.append((job, f"{forked:.2f} s", f"{fresh:.2f} s", f"{fresh / forked:.2f}"))
    return {"starting": markdown(("Job", "Forked", "Fresh", "Ratio"), rows)}
