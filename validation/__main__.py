"""Regenerates the tables of docs/validation.md: `python -m validation [part ...]`.

It fails if any cell is past its limit. Every run refreshes the summary; the part `summary` does only that.
"""

from threadpoolctl import threadpool_limits

from .pages import validate
from .summary import PAGE, refresh

if __name__ == "__main__":
    import scipy.linalg  # noqa: F401  (thread limits reach only the libraries that are loaded)

    with threadpool_limits(1):
        validate(
            PAGE,
            "validation",
            (
                "elasticity",
                "soligo",
                "honesty",
                "honesty_elsewhere",
                "robustness",
                "details",
                "random_details",
                "meshed_cracks",
                "solvers",
                "calculix",
                "joints",
                "scans",
                "real_scans",
                "table_files",
                "meshes",
                "public_decks",
                "solved_models",
                "routes",
                "public_results",
                "fatigue",
                "weld_tests",
                "hfmi_tests",
                "misalignment",
                "defects",
                "plasticity",
                "youssef",
                "mutations",
                "printing",
                "summary",
            ),
            refresh,
        )
