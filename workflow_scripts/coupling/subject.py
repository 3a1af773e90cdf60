from aisflow.analyses.coupling.settings import Coupling
from aisflow.analyses.coupling.subject import couple_regions
from aisflow.analyses.induced.subject import peak_frequency
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.jobs import running
from aisflow.signals import Signals
from aisflow.store import read_table

with running() as job:
    signals = Signals.open(job.input.signals)
    regions = RegionTrials.read(job.input, job.seed)
    peak = peak_frequency(read_table(job.input.peak)) if job.input.peak else None
    coupling = job.settings(Coupling)
    job.write_all(couple_regions(regions, signals.tmin, peak, coupling=coupling, seed=job.seed))
