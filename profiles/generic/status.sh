#!/bin/sh
# Print running, success or failed for the PBS job $1. Without this, Snakemake would wait for ever
# for a job that the scheduler has killed.
for attempt in 1 2 3; do
    if report=$(qstat -x -f "$1"); then
        printf '%s\n' "$report" | awk '
            $1 == "job_state" { state = $3 }
            $1 == "Exit_status" { code = $3 }
            END { print state != "F" ? "running" : code == "0" ? "success" : "failed" }'
        exit
    fi
    sleep "$attempt"
done
echo failed
