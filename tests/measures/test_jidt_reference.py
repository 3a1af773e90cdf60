import csv
from pathlib import Path

import numpy as np
import pytest

from aisflow import ais, local_ais, transfer_entropy

TABLE = Path(__file__).parents[1] / "reference" / "jidt.tsv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines(), delimiter="\t"))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(filter(None, [*row.values()][:-1])))
def test_value_equals_jidt(row, reference_signals):
    x = reference_signals[row["signal"]]
    settings = {key: int(row[key]) for key in ("dim", "tau", "k", "theiler", "delay") if row[key]}
    if row["measure"] == "ais":
        value = ais(x, estimator=row["estimator"], noise=0, **settings)
    else:
        source = reference_signals[row["source"]]
        value = transfer_entropy(
            source, x, faes=row["faes"] == "true", estimator="ksg", noise=0, **settings
        )
    assert value == pytest.approx(float(row["nats"]), abs=1e-7, rel=0)


def test_local_values_equal_jidt(reference_signals):
    local = local_ais(reference_signals["meg_short"], 4, 3, estimator="ksg", noise=0)
    expected = reference_signals["local_ais_meg_short_dim4_tau3"]
    np.testing.assert_allclose(local, expected, atol=1e-7, rtol=0, strict=True)
