from aisflow.analyses.decoding.features import power_features
from aisflow.analyses.decoding.group import common_sets
from aisflow.analyses.decoding.settings import DecodingSettings
from aisflow.analyses.decoding.subject import decode_subject
from aisflow.jobs import running
from aisflow.signals import Signals
from aisflow.store import read_tables

with running() as job:
    signals, decoding = Signals.open(job.input.signals), job.settings(DecodingSettings)
    assert decoding.common
    before = Signals.open(job.input.before_event) if job.input.before_event else None
    sets = common_sets(
        power_features(signals, decoding, before),
        read_tables(job.input.sources),
        signals.subject,
        share=decoding.common.share,
        leave_one_out=decoding.common.leave_one_out,
    )
    job.write_all(
        decode_subject(
            signals,
            sets,
            decoding=decoding.model_copy(update={"permutations": None}),
            seed=job.seed,
        )
    )
