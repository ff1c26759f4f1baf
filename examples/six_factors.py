"""The six misalignment factors of Soligo et al. 2024, Eqs. 16 to 21, from the results of six_factors.toml."""

import sys
from pathlib import Path

import pandas as pd

# Factor 5 needs the peak stresses of the scanned specimens. The scans are not published, so these are the
# paper's own values, from its Table B.31.
SCANNED_PEAKS = {
    "355-WH-2": 5.7937,
    "355-WH-3": 5.7993,
    "355-WH-4": 5.8974,
    "355-WH-5": 4.5343,
    "355-WH-8": 4.9200,
    "355-WH-11": 4.8354,
    "355-WH-14": 5.6188,
    "355-WH-16": 5.4915,
    "355-WH-17": 5.0055,
    "355-WH-18": 5.0221,
    "355-WH-20": 4.6786,
    "355-WH-21": 4.5449,
    "355-WH-22": 4.7214,
}


def six_factors(results: pd.DataFrame) -> pd.DataFrame:
    values = results.set_index(["case", "method", "site", "quantity"]).value
    factors = {}
    for name in dict.fromkeys(case.split()[0] for case in results.case):
        welded, peened, rootless = (values[f"{name} {form}"] for form in ("welded", "peened", "rootless"))
        crooked = [peened["sed", site, "eq_peak_stress"] for site in ("toe", "root")]
        aligned = [
            peak / peened["sed", site, "magnification"]
            for peak, site in zip(crooked, ("toe", "root"), strict=True)
        ]
        ens = welded["ens", "toe", "magnification"]
        factors[name] = [
            max(crooked) / max(aligned),
            ens,  # factors 2 and 3 differ only in the paper's choice of element
            ens,
            rootless["hotspot", "toe", "magnification"],
            SCANNED_PEAKS[name] * ens / welded["ens", "toe", "max_principal"],
            welded["sed", "toe", "eq_peak_stress"] / crooked[0],
        ]
    return pd.DataFrame(factors, index=[f"factor {i}" for i in range(1, 7)]).T


if __name__ == "__main__":
    table = Path(sys.argv[1] if sys.argv[1:] else "six_factors-results/results.csv")
    if not table.is_file():
        raise SystemExit(f"{table} is missing. First: weldfe run six_factors.toml")
    print(six_factors(pd.read_csv(table)).round(3))
