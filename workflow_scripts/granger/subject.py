from aisflow.analyses.granger.settings import Spectra
from aisflow.analyses.granger.subject import granger_spectra
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.jobs import running

with running() as job:
    regions = RegionTrials.read(job.input, job.seed)
    table = granger_spectra(regions, job.settings(Spectra), seed=job.seed)
    job.write(table, job.output.table)
