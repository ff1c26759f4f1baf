"""Times the reading of long histories: `python -m benchmarks.table_reading`. Counting their cycles is left out."""

import time
from collections.abc import Callable

import numpy as np

from validation.check import markdown
from weldfe.base.input_file import InputFile
from weldfe.base.tables.table_reader import read_table
from weldfe.postproc.fatigue.loading.history_file import read_history

_ROWS = 1_000_000


def _file(header: str, line: Callable[..., str]) -> InputFile:
    values = np.random.default_rng(0).normal(0, 500, (_ROWS, 3)).tolist()
    text = "\n".join([header, *(line(i, *row) for i, row in enumerate(values))])
    return InputFile("loads.csv", header, text.encode())


def _stamp(i: int) -> str:
    return f"2024-01-{1 + i // 86400:02} {i // 3600 % 24:02}:{i // 60 % 60:02}:{i % 60:02}"


def _three_channels(file: InputFile) -> None:
    table = read_table(file, None, "load.sheet")
    for name in "abc":
        table.numbers(table.pick(name, "column"))


def _one_channel(file: InputFile) -> None:
    read_history(file, None, "a", 0.1)


def tables() -> dict[str, str]:
    jobs = (
        ("One column", _one_channel, "a", lambda i, a, b, c: f"{a:.4f}"),
        (
            "Times and three channels, all read",
            _three_channels,
            "t,a,b,c",
            lambda i, a, b, c: f"{i / 100},{a:.4f},{b:.4f},{c:.4f}",
        ),
        (
            "The same with decimal commas",
            _three_channels,
            "t;a;b;c",
            lambda i, a, b, c: f"{i / 100};{a:.4f};{b:.4f};{c:.4f}".replace(".", ","),
        ),
        (
            "Quoted time stamps, one channel of three",
            _one_channel,
            "time,a,b,c",
            lambda i, a, b, c: f'"{_stamp(i)}",{a:.4f},{b:.4f},{c:.4f}',
        ),
        (
            "Times and loads with thousands marks",
            _one_channel,
            "t\ta",
            lambda i, a, b, c: f"{i}\t{10 * a:,.0f}",
        ),
    )
    rows = []
    for job, read, header, line in jobs:
        file, start = _file(header, line), time.process_time()
        read(file)
        rows.append((job, f"{len(file.content) / 1e6:.0f} MB", f"{time.process_time() - start:.1f} s"))
    return {"table-reading": markdown(("A million rows", "File", "Processor time"), rows)}


if __name__ == "__main__":
    print(*tables().values())
