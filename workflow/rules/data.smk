rule read_dataset:
    input:
        files=verbatim(plan.data_files(STUDY)),
    output:
        **DATASET,
    log:
        f"{LOGS}/read_dataset.log",
    benchmark:
        f"{BENCHMARKS}/read_dataset.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    params:
        data=plan.reader_settings(STUDY),
        code=code("read_dataset", kind=KIND),
    script:
        "../../scripts/read_dataset.py"
