"""The map of AIS, and its costs."""

from collections.abc import Iterator

from aisflow.study.config import Config
from aisflow.study.costs import gathering
from aisflow.study.embedding import NONUNIFORM, is_nonuniform
from aisflow.study.loading import Study
from aisflow.study.maps import Map
from aisflow.study.trial_format import Block
from aisflow.study.workload import Cost, Workload

_NOISE = "A difference in noise alone, as from muscles or movement, also changes AIS."
_DRIFT = (
    "An excess need not be nonlinear dynamics: artefacts, and a spectrum or power that changes "
    "within the trials, give one too."
)
AIS = Map("ais", "ais", "AIS", "nats", folder="", linear="linear", caveat=_NOISE)
SURROGATE = Map("ais", "surrogate", "AIS of linear surrogates", "nats", folder="surrogate")
EXCESS = Map("ais", "excess", "AIS in excess of linear surrogates", "nats", "excess", caveat=_DRIFT)


def maps(block: Block) -> Iterator[Map]:
    yield AIS
    if block.get("surrogates"):
        yield from (SURROGATE, EXCESS)


def embedding_settings(study: Study) -> Config:
    keys = ["conditions", "trials.equalise", "seed", "embedding"]
    if is_nonuniform(study.config["embedding"]):
        keys += ["ais.estimator", "ais.k", "ais.theiler", "ais.noise"]
    return study.settings(*keys, without=["embedding.across_subjects"])


def _embedding(work: Workload) -> Cost:
    size, embedding = work.size, work.config["embedding"]
    seconds, memory = 1 + 0.03 * work.signals, 200 + 4 * work.signals + 5e-5 * work.points
    predicted = min(embedding["points"], size.samples)
    if is_nonuniform(embedding):
        search, points = NONUNIFORM | embedding, size.trials * predicted / work.conditions
        step = work.selection_seconds(work.config["ais"]["estimator"], points, search["max_lag"])
        steps = work.conditions * (1 + search["surrogates"]) * max(embedding["dims"])
        seconds, memory = seconds + size.sources * steps * step, memory + 250
    elif "lags" not in embedding and not embedding.keys() >= {"dim", "tau"}:
        dims = 1 if "dim" in embedding else len(embedding["dims"])
        seconds += size.sources * size.trials * dims * predicted * (1.5e-7 + 2e-10 * size.samples)
        memory += 60
    return Cost(seconds + 2e-3 * size.sources * work.conditions, memory)


def shard_cost(work: Workload) -> Cost:
    ais, points = work.config["ais"], work.points / work.conditions
    estimate = work.estimate_seconds(ais["estimator"], points)
    estimate += work.surrogate_seconds(ais.get("surrogates", 0), points)
    seconds = work.size.sources * estimate / work.shards
    memory = 240 + 4 * work.signals / work.shards + 1.6e-4 * points * ais["threads"]
    return Cost(1 + seconds, memory, 0.01 + 3e-5 * work.size.sources / work.shards)


def _group(work: Workload) -> Cost:
    files, rows = (work.subjects * work.conditions * n for n in (work.shards, work.size.sources))
    return Cost(0.9 + 0.004 * files + 5e-6 * rows, 200 + 0.05 * files + 5e-4 * rows, 2e-5 * rows)


COSTS = {
    "embedding": _embedding,
    "shared_embedding": gathering,
    "ais": shard_cost,
    "gather_ais": _group,
    "trials": gathering,
}
