"""What the report claims of decoding."""

import numpy as np
import pytest

from aisflow import store
from aisflow.analyses.decoding.report import methods, section
from aisflow.report.blocks import Finding, Picture
from aisflow.report.results import Results
from support.decoding import decode_features
from support.eeg_studies import config_with

IN_BLOCKS = np.arange(48) // 6 % 2 == 0
IN_TURN = np.arange(48) % 2 == 0


def reported(folder, labels, n_subjects, change=lambda table: table):
    """Return the one finding and the methods."""
    noise = np.random.default_rng(0).normal(size=(n_subjects, 48, 3))
    tables = vars(decode_features([(x + 2 * labels[:, None], labels) for x in noise], 0))
    settings = config_with(decoding={"conditions": ["a", "b"], "features": "ais"})
    for name, table in tables.items():
        store.write_table(change(table), folder / f"decoding/{name}.parquet", settings.plain())
    results = Results(folder, [f"decoding/{name}" for name in tables], {}, {}, {}, "ab")
    blocks = list(section(results))
    assert all(block.draw() for block in blocks if isinstance(block, Picture))
    [finding] = [block for block in blocks if isinstance(block, Finding)]
    return finding, " ".join(methods(results))


@pytest.mark.parametrize("n_subjects", [1, 6])
def test_an_accuracy_without_a_test_is_no_finding(tmp_path, n_subjects):
    finding, _ = reported(tmp_path, IN_TURN, n_subjects)
    assert not finding.significant
    assert "(not tested)" in finding.text


def test_blocks_are_reported_with_their_test_over_subjects(tmp_path):
    finding, text = reported(tmp_path, IN_BLOCKS, 6)
    assert finding.significant
    assert "(significant over subjects" in finding.text
    assert "pairs of adjacent blocks" in text
    assert "sign-flip test" in text


def test_circular_features_are_descriptive(tmp_path):
    def circular(table):
        return table.assign(circular=True, significant=True)

    finding, _ = reported(tmp_path, IN_TURN, 2, circular)
    assert (finding.significant, finding.circular) == (False, True)
    assert "descriptive" in finding.text
