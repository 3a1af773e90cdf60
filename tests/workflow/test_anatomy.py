"""Real EEG through the source path, to findings and regions that have anatomical names."""

import pandas as pd
import pytest
import yaml

from support.finished import Page
from support.workflow import CHECKOUT, snakemake, write_config

POSTERIOR = "lateraloccipital pericalcarine cuneus lingual superiorparietal inferiorparietal"


@pytest.mark.slow
def test_closed_eyes_raise_storage_most_in_occipital_or_posterior_parietal_cortex(
    tmp_path, shared_data
):
    config = yaml.safe_load((CHECKOUT / "examples/eyes/study.yaml").read_text())
    config["recordings"] = str(shared_data / "eyes/recordings.tsv")
    config["contrasts"]["areas"] = config["contrasts"]["closed_vs_open"] | {"within": "regions"}
    config |= {"space": "source", "source": {"spacing": 25}}
    config["regions"] = {"labels": ["left lateral occipital", "right superiorfrontal"]}
    snakemake(write_config(tmp_path, **config))

    def table(name):
        return pd.read_parquet(tmp_path / f"results/{name}.parquet")

    tests = table("contrasts/closed_vs_open/sources")
    largest = tests.loc[tests["difference"].idxmax()]
    assert largest["significant"]
    assert largest["label"] in POSTERIOR.split()
    assert table("contrasts/closed_vs_open/peaks")["source"][0] == largest["source"]
    areas = table("contrasts/closed_vs_open/clusters")["areas"][0]
    assert largest["label"] in areas.split(", ")[0]
    assert table("contrasts/closed_vs_open/peaks")["hemisphere"].notna().all()
    back, front = table("contrasts/areas/sources").itertuples()
    assert (back.hemisphere, back.label) == ("left", "lateraloccipital")
    assert back.difference > front.difference
    methods = Page((tmp_path / "results/report.html").read_text(encoding="utf-8"))["methods"]
    assert "sphere of four shells" in methods
    assert "Desikan RS" in methods
