# Decoding the condition from single trials.

from aisflow.analyses.ais.settings import Estimating
from aisflow.analyses.decoding.plan import may_span_event, with_enough_permutations
from aisflow.analyses.decoding.settings import DecodingSettings
from aisflow.analyses.regions.settings import RegionSettings
from aisflow.study.config.settings import Seeded
from aisflow.study.design.settings import Tests

DECODING = settings.of(DecodingSettings)
DECODED = ["subjects", "thresholds", "use", "sources", "windows"]
FROM_AIS = "ais" in DECODING.features
EARLY_SIGNALS = BEFORE_EVENT if may_span_event(settings) else []


rule decoding:
    """Decode one subject from each feature set."""
    input:
        **SIGNALS,
        before_event=EARLY_SIGNALS,
        embedding=EMBEDDING if FROM_AIS else [],
        regions=REGIONS if FROM_AIS and settings.has(RegionSettings) else [],
    output:
        **{name: WORK / "decoding/{subject}" / f"{name}.parquet" for name in DECODED},
    log:
        LOGS / "decoding/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("decoding"),
    params:
        method=2,
        settings=taken(
            with_enough_permutations(settings, len(SUBJECTS)),
            Seeded,
            *([Estimating] if FROM_AIS else []),
        ),
    script:
        "../workflow_scripts/decoding/subject.py"


rule decoding_common:
    """Decode one subject again, from the sources that most subjects rely on."""
    input:
        **SIGNALS,
        before_event=EARLY_SIGNALS,
        sources=expand(rules.decoding.output.sources, subject=SUBJECTS),
    output:
        **{name: WORK / "decoding_common/{subject}" / f"{name}.parquet" for name in DECODED},
    log:
        LOGS / "decoding_common/{subject}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("decoding_common"),
    params:
        method=2,
        settings=taken(DECODING.model_copy(update={"permutations": None}), Seeded),
    script:
        "../workflow_scripts/decoding/common.py"


DECODERS = [rules.decoding, rules.decoding_common] if DECODING.common else [rules.decoding]


rule decoding_tests:
    """Gather the subjects, and test whether they are decoded better than by guessing."""
    input:
        **{
            name: expand([one.output[name] for one in DECODERS], subject=SUBJECTS)
            for name in DECODED
        },
        timing=SOURCES,
    output:
        **{name: OUT / "decoding" / f"{name}.parquet" for name in [*DECODED, "group"]},
    log:
        LOGS / "decoding_tests.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("decoding_tests"),
    params:
        method=2,
        settings=taken(DecodingSettings, Tests, Seeded),
    script:
        "../workflow_scripts/decoding/group.py"


TARGETS += rules.decoding_tests.output
