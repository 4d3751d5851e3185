"""Run one job of any rule. The rules are listed in firemaxent/pipeline/rules.py."""

from firemaxent.pipeline.process import run

if __name__ == "__main__":  # a worker process imports the script that started it
    given = globals()["snakemake"]
    run(given.params.job, given.threads, given.log[0])
