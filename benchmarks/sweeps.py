"""Large studies."""

import tempfile

from validation.check import markdown

from .measure import EXAMPLES, HEADER, WELDFE, Cost, median, once, row, run_study


def sample(count: int, jobs: int, out: str = "") -> Cost:
    settings = ("analysis.methods=ens", f"sample.count={count}", "sample.geometry.leg=[4, 8]")
    return run_study(EXAMPLES / "cruciform.toml", *settings, flags=("--jobs", str(jobs)), out=out)


def check(count: int) -> Cost:
    with tempfile.TemporaryDirectory() as out:
        settings = ("--set", f"sample.count={count}", "--set", "sample.geometry.leg=[4, 8]")
        return once([WELDFE, "check", EXAMPLES / "cruciform.toml", "--out", out, *settings])


def tables() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as out:
        hundred = sample(100, 2, out)
        again = median(lambda: sample(100, 2, out))
    serial, thousand = sample(100, 1), sample(1000, 2)
    rows = [
        row("100 ENS cases, one core", serial),
        row(f"100 ENS cases, two cores: {serial.seconds / hundred.seconds:.2f} times as fast", hundred),
        row(f"1000 ENS cases: {thousand.seconds / hundred.seconds:.1f} times as long", thousand),
        row("The 100 cases again, unchanged", again),
        row("`check` of 10 000 joints with five methods", check(10_000)),
    ]
    return {"sweeps": markdown(HEADER, rows)}
