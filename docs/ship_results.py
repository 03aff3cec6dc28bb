"""Merge campaigns' results into a table that ships with the package, and refit its model.

python docs/ship_results.py clayff|huang2023|paper-box|flow-rates DIR [DIR ...]
"""

import sys
from pathlib import Path

import pandas as pd

from nanovisc.analysis.regression import fit_viscosity
from nanovisc.workflow._pipeline.results import results_table

REFERENCE = Path(__file__).parents[1] / "analysis" / "reference"
BASELINES = {"huang2023": "iapws", "clayff": "simulated"}


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"point": str, "water_point": str, "size_A": str})


def merged(tables: list[pd.DataFrame], waters: pd.DataFrame) -> pd.DataFrame:
    """The longest run of each point and of its water, with the ratios between them renewed."""
    rows = pd.concat(tables)
    rows = pd.concat([rows, waters[waters["point"].isin(rows["water_point"])]], ignore_index=True)
    longest = rows.groupby("point", sort=False)["simulated_ps"].idxmax()
    return results_table(rows.loc[longest].to_dict("records"))


def main(name: str, *directories: str) -> None:
    shipped = REFERENCE / f"{name}.csv"
    sources = [shipped] if shipped.exists() else []
    sources += [Path(directory) / "results.csv" for directory in directories]
    references = pd.concat(read(REFERENCE / f"{forcefield}.csv") for forcefield in BASELINES)
    table = merged([read(path) for path in sources], references)
    if name in BASELINES and set(table["forcefield"]) != {name}:
        sys.exit(f"{shipped.name} takes only results of the force field {name}")
    table.to_csv(shipped, index=False, float_format="%.6g")
    if name in BASELINES:
        # Fit the rounded table, so that `nanovisc fit` gives exactly the shipped model.
        model = fit_viscosity(read(shipped), baseline=BASELINES[name]).model
        shipped.with_suffix(".json").write_text(model.to_json(), encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in (*BASELINES, "paper-box", "flow-rates"):
        sys.exit(__doc__)
    main(*sys.argv[1:])
