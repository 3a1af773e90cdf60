from aisflow.analyses.ais.settings import Estimating
from aisflow.analyses.decoding.settings import Decoding
from aisflow.analyses.decoding.subject import decode_subject, feature_sets
from aisflow.jobs import running
from aisflow.signals import Signals
from aisflow.store import read_table

with running() as job:
    signals, decoding = Signals.open(job.input.signals), job.settings(Decoding)
    sets = feature_sets(
        signals,
        read_table(job.input.regions) if job.input.regions else None,
        read_table(job.input.embedding) if job.input.embedding else None,
        before_event=Signals.open(job.input.before_event) if job.input.before_event else None,
        decoding=decoding,
        ais=job.settings(Estimating) if job.input.embedding else None,
        seed=job.seed,
    )
    job.write_all(decode_subject(signals, sets, decoding=decoding, seed=job.seed))
