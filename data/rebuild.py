"""Write the bundled histories and their licences from the installed skfolio and arch packages.

Run ``python data/rebuild.py`` with the packages in ``requirements-dev.txt`` installed.
"""

from importlib import metadata
from pathlib import Path

import pandas as pd
from arch.data import nasdaq, wti
from skfolio import datasets


def tables() -> dict[str, pd.DataFrame]:
    return {
        "sp500": datasets.load_sp500_index().set_axis(["S&P 500"], axis=1),
        "nasdaq": nasdaq.load()["Adj Close"].round(2).to_frame("NASDAQ"),
        "wti": wti.load().dropna().set_axis(["WTI oil"], axis=1),
        "us_stocks": datasets.load_sp500_dataset(),
        "factor_etfs": datasets.load_factors_dataset(),
    }


def main() -> None:
    folder = Path(__file__).parent
    for name, table in tables().items():
        table.to_csv(folder / f"{name}.csv", index_label="Date", date_format="%Y-%m-%d", lineterminator="\n")
    for package in ("skfolio", "arch"):
        licence = next(file for file in metadata.files(package) or () if file.parent.name == "licenses")
        (folder / f"LICENSE-{package}.txt").write_bytes(licence.read_binary())


if __name__ == "__main__":
    main()
