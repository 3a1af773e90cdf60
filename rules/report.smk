# The report.


rule report:
    """Write report.html, and its figures as files."""
    input:
        unpack(all_results),
    output:
        page=OUT / "report.html",
        # Not the whole folder, which Snakemake would empty of the user's own files.
        captions=OUT / "figures/captions.txt",
    log:
        LOGS / "report.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources("report"),
    params:
        method=5,
        study=lambda wildcards: wiring.reported(TARGETS),
    script:
        "../workflow_scripts/report/write.py"
