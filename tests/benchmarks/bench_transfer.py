"""The transfer stage for one link at the paper's size, beside one estimate of its kind."""

from functools import partial

import numpy as np
from timing import SIGNALS, Table, timed

from aisflow import transfer_entropy
from aisflow.analyses.ais.settings import Neighbours
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.transfer.settings import Scanning
from aisflow.analyses.transfer.subject import transfer_shard

COURSES = {name: SIGNALS[name][:57].astype(float) for name in ("meg_paper_2", "meg_paper")}


def one_link(estimator, n_trials=57):
    """The settings are the preset's."""
    embeddings, trials = dict.fromkeys(COURSES, (3, 2)), {"face": np.arange(n_trials)}
    regions = RegionTrials("01", 1200.0, COURSES, embeddings, trials)
    transfer = Scanning(estimator=estimator)
    return transfer_shard(regions, shard=0, shards=2, transfer=transfer, ais=Neighbours(), seed=0)


def main():
    table = Table("estimator", "one estimate, ms", "the link, s", "ratio")
    for estimator in ("residual", "ksg"):
        one_link(estimator, n_trials=2)  # compiles
        single = partial(transfer_entropy, *COURSES.values(), 3, 2, 12, estimator=estimator)
        estimate, link = timed(single, 3)[1], timed(partial(one_link, estimator))[1]
        table.row(estimator, f"{1000 * estimate:.0f}", f"{link:.1f}", f"{link / estimate:.0f}")
