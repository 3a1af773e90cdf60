"""A subject's regions, ready for an estimator: time courses, embeddings and the trials of AIS."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aisflow.analyses.ais.embedding import past_of, subtracts_evoked
from aisflow.analyses.regions.lookup import at_regions, region_signals, regions_of
from aisflow.measures.evoked import ongoing_part
from aisflow.seeds import derive_seed
from aisflow.signals import Signals, draw_trials
from aisflow.store import read_table


@dataclass(frozen=True)
class RegionTrials:
    subject: str
    sfreq: float
    courses: dict[str, NDArray[np.float64]]
    """By region, all trials × time. Regions without a signal or an embedding are left out."""
    embeddings: dict[str, tuple[int, int]]
    """By region, the dim and tau of its source."""
    trials: dict[str, NDArray[np.intp]]
    """By condition, the positions of the trials that entered AIS."""
    lags: dict[str, list[int] | None] = field(default_factory=dict)
    """By region, what takes the place of dim and tau in a non-uniform embedding."""
    thinnings: dict[str, int] = field(default_factory=dict)
    """By region, for the residual estimator."""
    dither_seed: int | None = None
    """Given only if the evoked response is subtracted."""

    @classmethod
    def of(
        cls, signals: Signals, regions: pd.DataFrame, embedding: pd.DataFrame, *, seed: int
    ) -> "RegionTrials":
        subject = signals.subject
        of_subject = embedding[embedding["subject"] == subject]
        counts = of_subject.groupby("condition", sort=False)["n_trials"].first()
        trials = {
            str(name): draw_trials(signals.trials, str(name), count, subject=subject, seed=seed)
            for name, count in counts.items()
        }
        plans = at_regions(of_subject, regions_of(regions, subject)).dropna(subset="dim")
        pasts = {plan["region"]: past_of(plan) for plan in plans.to_dict("records")}
        embeddings = {name: (past["dim"], past["tau"]) for name, past in pasts.items()}
        courses = {
            name: course
            for name, course in region_signals(signals, regions).items()
            if name in embeddings
        }
        lags = {name: past["lags"] for name, past in pasts.items()}
        thinnings = dict(zip(plans["region"], map(int, plans["thinning"]), strict=True))
        dither = derive_seed(seed, "evoked", subject) if subtracts_evoked(signals, counts) else None
        return cls(subject, signals.sfreq, courses, embeddings, trials, lags, thinnings, dither)

    @classmethod
    def read(cls, paths: Any, seed: int) -> "RegionTrials":
        """`paths` names the stored `signals`, `regions` and `embedding`, as a job's input does."""
        regions, embedding = read_table(paths.regions), read_table(paths.embedding)
        return cls.of(Signals.open(paths.signals), regions, embedding, seed=seed)

    def past(self, region: str) -> dict[str, Any]:
        """Return a region's past state, as the estimators' arguments."""
        dim, tau = self.embeddings[region]
        return {"dim": dim, "tau": tau, "lags": self.lags.get(region)}

    def ongoing(self, region: str, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return some of a region's trials without their mean, if the study subtracts that."""
        if self.dither_seed is None:
            return x
        return ongoing_part(x, derive_seed(self.dither_seed, region))

    def of_condition(self, condition: str, *regions: str) -> NDArray[np.float64]:
        """Return the `ongoing` part as [region, trial, time]."""
        rows = self.trials[condition]
        return np.array([self.ongoing(name, self.courses[name][rows]) for name in regions])

    def equalised(self, seed: int) -> "RegionTrials":
        """Give every condition as many trials as the smallest has, drawn at random."""
        count = min(map(len, self.trials.values()), default=0)
        rng = np.random.default_rng(derive_seed(seed, "equal trials", self.subject))
        drawn = {name: np.sort(rng.permutation(rows)[:count]) for name, rows in self.trials.items()}
        return replace(self, trials=drawn)
