"""What only the released notebooks take from chapter 4."""

import pandas as pd

import hubnet as hn
from hubnet.study.chapter4 import beaten_rows, flow_table
from hubnet.study.tables import row_design


def total_flows() -> pd.DataFrame:
    return flow_table(hn.load_network(f"cab{size}") for size in (10, 15, 20, 25, 100))


def against_print(identifier: str, dataset: str, ours: pd.DataFrame) -> pd.DataFrame:
    key = ours.columns[0]
    return beaten_rows(identifier, {row[key]: row_design(dataset, row) for row in ours.to_dict("records")})
