"""Which decks hold one connected body of solid or plane elements. It shares no code with weldfe's reader."""

import re
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array, csgraph

_CONTINUUM = re.compile(r"D?(?:C3D|CPS|CPE|CAX|C2D)(\d+)")


def deck_text(path: Path) -> str | None:
    """A deck's text in capitals, without blanks and comments, and with its includes. None if one is missing."""

    def lines(file: Path, depth: int) -> list[str]:
        found = []
        for line in file.read_text("latin-1").splitlines():
            if included := re.match(r"\s*\*include\s*,\s*input\s*=(.*)", line, re.IGNORECASE):
                if depth > 5:
                    raise FileNotFoundError(file)
                found += lines(path.parent / included[1].strip(' \t"'), depth + 1)
            elif (line := "".join(line.split()).upper()) and not line.startswith("**"):
                found.append(line)
        return found

    try:
        return "\n".join(lines(path, 0)) + "\n"
    except OSError:
        return None


def is_one_body(text: str) -> bool:
    """Whether all of a deck's elements are solid, plane or axisymmetric, and shared nodes connect them."""
    elements: list[list[str]] = []
    for head, data in re.findall(r"(?m)^\*ELEMENT,(.*)\n((?:[^*].*\n)*)", text):
        if not (kind := _CONTINUUM.match(head.partition("TYPE=")[2])):
            return False
        size = int(kind[1]) + 1
        for line in data.splitlines():
            if not elements or len(elements[-1]) >= size:
                elements.append([])
            elements[-1] += filter(None, line.split(","))
        elements.append([])
    links = [(nodes[1], node) for nodes in elements for node in nodes[1:]]
    if not links or not re.search(r"(?m)^\*NODE(,|$)", text):
        return False
    ends = np.unique(np.array(links), return_inverse=True)[1].reshape(-1, 2)
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(ends.max() + 1,) * 2)
    return csgraph.connected_components(graph, directed=False)[0] == 1
