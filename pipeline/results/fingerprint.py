"""What a stored result depends on: its input, the content of its files, and the code."""

import hashlib
import json
from functools import cache
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from ..study.study import Case


@cache
def code_fingerprint() -> str:
    """A digest of weldfe's source files, since a checkout changes without its version number."""
    digest = hashlib.sha256()
    for name in ("base", "readers", "geometries", "solvers", "postproc", "pipeline"):
        folder = Path(import_module(f"weldfe.{name}").__path__[0])
        for path in sorted(
            path for path in folder.rglob("*") if path.suffix in (".py", ".json", ".html", ".css")
        ):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def versions() -> dict[str, str]:
    found = {name: version(name) for name in ("weldfe", "scikit-fem", "numpy", "scipy", "meshio")}
    try:
        found["gmsh"] = version("gmsh")
    except PackageNotFoundError:  # it is the system's
        from ...base.gmsh_session import load_gmsh

        found["gmsh"] = load_gmsh().__version__
    return found | {"weldfe_source": code_fingerprint()}


def case_key(case: Case) -> str:
    files = {name: file.digest for name, file in case.files.items()}
    # A default may follow the key that [find] varies, whereas the same value given by the study does not.
    given = sorted(case.given) if case.inputs.question else None
    return hashlib.sha256(
        json.dumps([case.name, case.resolved(), given, files, versions()]).encode()
    ).hexdigest()
