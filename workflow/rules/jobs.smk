# firemaxent/pipeline/rules.py lists what each of these rules reads, writes and depends on.
for entry in JOBS.rules.values():

    rule:
        name:
            entry.name
        input:
            inputs(entry),
        output:
            [shown(file) for file in listed(entry.writes)],
        log:
            f"{HOME}/logs/{log_name(entry)}.log",
        benchmark:
            f"{HOME}/benchmarks/{log_name(entry)}.tsv"
        wildcard_constraints:
            **WILDCARDS,
        priority: entry.priority
        localrule: bool(entry.download)  # a cluster's nodes often have no network
        conda:
            str(ROOT / "envs" / "firemaxent.yaml")
        threads: threads_of(entry)
        resources:
            **entry.resources(STUDY),
        params:
            job=job_of(entry),
        script:
            "../../scripts/run_job.py"


if BY:
    # The values are known only once the records are read. A loop cannot declare a checkpoint.
    rules.read_records.rule.is_checkpoint = True
    checkpoints.register(rules.read_records.rule, fallback_name="read_records")
