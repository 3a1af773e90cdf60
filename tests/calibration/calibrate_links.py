"""Links and their contrasts: 8 subjects, two signals, 10 trials of 40 samples.

One analysis of a study serves all its rows, so the hard cases share studies where they can.
"""

from functools import cache, partial

import numpy as np

from calibration.cases import Case
from support import link_signals as signals
from support.link_studies import ANALYSES, analyse, between_groups, found, within_subjects

LABELS = {
    "residual": "Transfer entropy",
    "ksg": "Transfer entropy (KSG)",
    "gaussian": "Transfer entropy (linear)",
    "granger": "Granger causality",
    "pdc": "PDC",
    "plv": "Phase locking",
}
GAIN = np.reshape([3, 1], (2, 1, 1))


def responding(rng):
    return signals.shared_rhythm(rng, growing=True) + signals.evoked()


def louder_and_longer(rng):
    return GAIN * signals.linked(rng, 4 * signals.N_TRIALS)


def conditions(a, b, **options):
    return partial(within_subjects, a=a, b=b, **options)


INDEPENDENT = "independent signals"
MIXED = "a shared rhythm seen through noise, with more noise in one condition"
EVOKED = "a shared rhythm; in one condition it grows, and an evoked response reaches x after y"
SAME = "y drives x in both conditions; one has three times the gain of y and four times the trials"
GROUPS = "y drives x in two groups; one has four times the trials"
PLANTED = "y drives x in one condition"
NOISIER = "y drives x in both conditions; one has more noise"
CHAIN = "y drives x only through a third region, which is seen through noise"
BURSTS = "a shared source whose bursts build up and end at once"
ENVELOPE = "independent signals whose sizes rise and fall together"
FOLLOWER = "x follows the square of a nonlinear y"
SQUARED = "y drives x through its square"

STUDIES = {
    INDEPENDENT: conditions(signals.independent, signals.independent),
    MIXED: conditions(
        signals.shared_rhythm, partial(signals.shared_rhythm, noise=(0.6, 2)), delays=(0.01, 0.02)
    ),
    EVOKED: conditions(responding, signals.shared_rhythm),
    SAME: conditions(signals.linked, louder_and_longer),
    GROUPS: partial(between_groups, simulate=signals.linked),
    PLANTED: conditions(signals.linked, partial(signals.linked, coupling=0)),
    NOISIER: conditions(signals.linked, partial(signals.linked, noise=1)),
    CHAIN: conditions(signals.chain, signals.chain, n_subjects=10),
    BURSTS: conditions(*[partial(signals.shared_bursts, n_trials=40)] * 2),
    ENVELOPE: conditions(signals.shared_envelope, signals.shared_envelope),
    FOLLOWER: conditions(signals.follower, signals.follower, delays=(0.01,)),
    SQUARED: conditions(signals.squared, signals.squared),
}


@cache
def findings(analysis, scenario, seed):
    tables = analyse(analysis, STUDIES[scenario](seed), seed)
    return {
        (measure, table): found(getattr(tables, table), measure)
        for measure in ANALYSES
        for table in ("links", "contrasts")
        if ANALYSES[measure] == analysis
    }


def case(measure, table, scenario, link=None, **options):
    """A finding is any significant row, or one for the given `link`."""

    def study(seed):
        significant = findings(ANALYSES[measure], scenario, seed)[measure, table]
        return link in significant if link else bool(significant)

    described = f"{scenario}: the link from x to y" if link == "xy" else scenario
    return Case(f"{LABELS[measure]}, {table}", described, study, **options)


def cases_of(measure):
    links, contrasts = (partial(case, measure, table) for table in ("links", "contrasts"))
    yield from map(links, [INDEPENDENT, MIXED, EVOKED])
    if measure != "plv":
        yield links(SAME, "xy")
    if measure == "pdc":
        yield links(CHAIN, "yx", limit="a noisy relay cannot be conditioned away", studies=20)
    if measure == "residual":
        yield from (links(scenario, studies=100) for scenario in (BURSTS, ENVELOPE))
        yield links(FOLLOWER, "xy", studies=100)
        yield links(SQUARED, "yx", planted=True, studies=20)
    if measure == "ksg":
        yield links(BURSTS, limit="to KSG, such a source has a direction in time", studies=20)
    yield links(PLANTED, "yx", planted=True, studies=50)
    yield from map(contrasts, [INDEPENDENT, MIXED, EVOKED, SAME, GROUPS])
    yield contrasts(NOISIER, limit="noise weakens the measure of a true link", studies=20)
    yield contrasts(PLANTED, "yx", planted=True, studies=50)


CASES = [case for measure in LABELS for case in cases_of(measure)]
