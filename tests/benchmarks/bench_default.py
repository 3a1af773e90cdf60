"""The default estimator beside plain KSG and JIDT, in time and in its error against the truth."""

import sys
from functools import partial

import numpy as np
import peers
from timing import HERE, SIGNALS, Table, race

from aisflow import ais, transfer_entropy

sys.path.insert(0, str(HERE.parent))

from support.true_values import BandPassed

MOST = 1.5  # times plain KSG, at the main paper's size
MEG, EEG, RNG = BandPassed(1200, (8, 150)), BandPassed(1000, (1, 45)), np.random.default_rng(0)
X, Y = SIGNALS["meg_paper"], SIGNALS["meg_paper_2"]
AT_PAPER_SIZE = {
    "AIS, `meg_paper`, dim 4, tau 3": partial(ais, X, 4, 3),
    "AIS, `meg_paper`, dim 6, tau 3": partial(ais, X, 6, 3),
    "TE, `meg_paper`, dim 4, tau 3, Faes": partial(transfer_entropy, Y, X, 4, 3, 10, faes=True),
}
OTHERS = {
    "AIS, 1000 Hz, 1–45 Hz, dim 4, tau 1": partial(ais, EEG.draw(RNG, (60, 1000))),
    "AIS, 160 Hz, 8–45 Hz, dim 4, tau 1": partial(
        ais, BandPassed(160, (8, 45)).draw(RNG, (60, 160))
    ),
    "AIS, white noise, dim 4": partial(ais, RNG.normal(size=X.shape)),
    "AIS, `meg_300hz`, dim 10": partial(ais, SIGNALS["meg_300hz"], 10),
    "AIS, six trials of 500 samples, dim 4, tau 3": partial(ais, SIGNALS["meg_short"], 4, 3),
}


def beside_ksg():
    table = Table("estimate", "`ksg`, ms", "default, ms", "times as long")
    for name, estimate in (AT_PAPER_SIZE | OTHERS).items():
        estimate()
        result = race(partial(estimate, estimator="ksg"), estimate, rounds=5)
        table.row(name, *(f"{1e3 * seconds:.1f}" for seconds in result.seconds), result)
        table.require(result.ratio <= MOST or name in OTHERS, f"{name}: {result} times KSG")
    return table.missed


def beside_jidt(jidt):
    table = Table("Gaussian signal", "truth", "JIDT's error", "aisflow's", "times as fast")
    for signal, shape, tau in [(MEG, (60, 1140), 2), (EEG, (60, 1000), 3)]:
        x, truth = signal.draw(RNG, shape), signal.ais(4, tau)
        blocks = partial(peers.storage_blocks, x, 4, tau)
        jidt.ksg(*(block[:5000] for block in blocks()))  # Java compiles as it runs
        result = race(partial(ais, x, 4, tau), lambda blocks=blocks: jidt.ksg(*blocks()))
        name = f"{signal.sfreq} Hz, {signal.band[0]}–{signal.band[1]} Hz, dim 4, tau {tau}"
        errors = (f"{value - truth:.2f}" for value in (result.peer_value, result.value))
        table.row(name, f"{truth:.2f}", *errors, result)
        table.require(abs(result.value - truth) < 0.05, f"{name}: {result.value}, not {truth}")
    return table.missed


def main():
    missed, jidt = beside_ksg(), peers.available().get("JIDT")
    print()
    return missed + (beside_jidt(jidt) if jidt else [])
