"""Networks: the workflow's, on the studies of the links, and `aisflow.network`."""

from functools import cache, partial

import numpy as np

from aisflow import network
from calibration import calibrate_links as links
from calibration.cases import Case
from support import link_signals as signals
from support.link_studies import analyse, found

RELAY = "y drives x only through a third region"
STUDIES = links.STUDIES | {RELAY: links.conditions(signals.relay, signals.relay)}
NAMES = {"residual": "", "ksg": " (KSG)", "gaussian": " (linear)"}


@cache
def tables(estimator, scenario, seed):
    return analyse(f"network {estimator}", STUDIES[scenario](seed), seed)


def case(estimator, table, scenario, link=None, **options):
    def study(seed):
        significant = found(getattr(tables(estimator, scenario, seed), table), estimator)
        return link in significant if link else bool(significant)

    described = f"{scenario}: the link from {link[0]} to {link[1:]}" if link else scenario
    return Case(f"Network{NAMES[estimator]}, {table}", described, study, **options)


def any_link(estimator, shape, seed):
    x = signals.rhythm(np.random.default_rng(seed), 3 * shape[0], shape[1])
    return len(network(x.reshape(shape[0], 3, -1), 3, estimator=estimator, seed=seed))


def cases_of(estimator):
    of_links, contrasts = (partial(case, estimator, name) for name in ("links", "contrasts"))
    for scenario in (links.INDEPENDENT, links.MIXED, links.EVOKED):
        yield of_links(scenario, studies=40)
    yield of_links(RELAY, "yx", studies=20)
    yield of_links(RELAY, "ymiddle", planted=True, studies=20)
    yield of_links(links.CHAIN, "yx", limit="a noisy relay cannot be conditioned away", studies=10)
    for scenario in (links.SAME, links.GROUPS):
        yield contrasts(scenario, studies=40)
    yield contrasts(links.PLANTED, "yx", planted=True, studies=20)
    for scenario, shape in {"10 trials": (10, 60), "one trial": (1, 600)}.items():
        test, study = f"`aisflow.network`{NAMES[estimator]}", partial(any_link, estimator, shape)
        yield Case(
            test,
            f"three independent rhythms, {scenario}",
            study,
            studies=40 if estimator == "residual" else 100,
        )


CASES = [case for estimator in NAMES for case in cases_of(estimator)]
