"""Make up a till's export, to try the command on.

python examples/till_export.py FILE [ITEMS] [WEEKS]

It has a row for each sale. With more weeks, the earlier rows stay as they were.
"""

import sys

import numpy as np
import pandas as pd

GOODS = [
    "Tea",
    "Coffee",
    "Jam",
    "Soap",
    "Rice",
    "Oats",
    "Honey",
    "Beans",
    "Flour",
    "Salt",
]
WEEK = np.array([0.9, 0.9, 1.0, 1.0, 1.3, 1.5, 0.4])


def sales(items=500, weeks=30):
    """Return the rows. Some items grow, some seldom sell, and a few start or end."""
    random = np.random.default_rng(0)
    names = np.array([f"{GOODS[i % 10]} {i // 10 + 1}" for i in range(items)])
    rates, growth = random.lognormal(0.3, 1, items), random.normal(0, 0.002, items)
    starts = np.where(random.random(items) < 0.04, random.integers(60, 200, items), 0)
    ends = np.where(random.random(items) < 0.02, random.integers(150, 200, items), 9999)
    rows = []
    for number, day in enumerate(pd.date_range("2025-01-06", periods=7 * weeks)):
        rates *= np.exp(growth + random.normal(0, 0.01, items))
        on_sale = (starts <= number) & (number < ends)
        sold = names.repeat(random.poisson(rates * on_sale * WEEK[number % 7]))
        seconds = np.sort(random.integers(9 * 3600, 19 * 3600, len(sold)))
        columns = {
            "time": day + pd.to_timedelta(seconds, "s"),
            "item": random.permutation(sold),
            "units": random.integers(1, 5, len(sold)),
        }
        rows.append(pd.DataFrame(columns))
    return pd.concat(rows, ignore_index=True)


if __name__ == "__main__":
    table = sales(*map(int, sys.argv[2:]))
    table.to_csv(sys.argv[1], index=False)
    print(f"Wrote {len(table):,} sales of {table['item'].nunique()} items.")
