"""A study's jobs, and which of them are out of date. Snakemake imports this: keep it light."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

from firemaxent.pipeline import plan
from firemaxent.pipeline.fingerprint import fingerprint
from firemaxent.pipeline.job import Job
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.rules import WILDCARDS, Names, Rule, rules, targets
from firemaxent.pipeline.settings import Study, only

_WILDCARD = re.compile(r"\{(\w+)\}")
EARLIER = "an earlier job must run"


class Workflow:
    """The jobs of one study or, in a study with `by`, of the value whose folder is `value`.

    `hashes` keeps the fingerprints of the code, which a value's job takes from the run's start.
    """

    def __init__(
        self, study: Study, value: str | None = None, hashes: dict[str, str] | None = None
    ) -> None:
        self.hashes = {} if hashes is None else hashes
        self.study, self.files = study, Files(study, value)
        self.rules = {rule.name: rule for rule in rules(study, self.files)}
        self.targets = {name: listed(files) for name, files in targets(study, self.files).items()}
        self._jobs: dict[str, Job] = {}  # by the file of its record
        self._changes: dict[str, str | None] = {}  # likewise
        self._maker = cache(self._find_maker)
        self._of_a_value = cache(self._combine_value_jobs)

    def job(self, name: str, /, **wildcards: str) -> Job:
        """Return the job of the rule `name` that has these wildcards."""
        record = self._record(name, wildcards)
        if record not in self._jobs:
            self._jobs[record] = self._build(self.rules[name], wildcards, record)
        return self._jobs[record]

    def maker(self, file: str) -> Job:
        """Return the job that writes a file."""
        name, wildcards = self._maker(file)
        return self.job(name, **wildcards)

    def needed(self, files: Iterable[str]) -> list[Job]:
        """Return the jobs that these files call for, each after those whose results it reads."""
        found: dict[str, Job] = {}

        def visit(job: Job) -> None:
            if job.record not in found:
                for file in job.inputs:
                    visit(self.maker(file))
                found[job.record] = job

        for file in files:
            visit(self.maker(file))
        return list(found.values())

    def value_jobs(self, target: str) -> list[Job]:
        """Return the jobs of a target that write in this value's folder, in order."""
        jobs = self.needed(self.targets[target])
        return [job for job in jobs if job.record.startswith(f"{self.files.folder}/")]

    def change(self, job: Job) -> str | None:
        """Return why a job must run, or None. The first answer stands for the rest of a run."""
        if job.record not in self._changes:
            earlier = any(self.change(self.maker(file)) for file in job.inputs)
            self._changes[job.record] = EARLIER if earlier else job.change()
        return self._changes[job.record]

    def lost_downloads(self, job: Job) -> list[str]:
        """Return the receipts, among a job's inputs, of files that are gone or were replaced.

        Only a job that must run needs them fetched again: results stay good without the table.
        """
        downloads = (Path(rule.download) for rule in self.rules.values() if rule.download)
        return [
            receipt
            for file in downloads
            if (receipt := self.files.receipt(file)) in job.inputs and Path(receipt).exists()
            if not file.exists() or file.stat().st_mtime_ns > Path(receipt).stat().st_mtime_ns
        ]

    def _record(self, name: str, wildcards: Mapping[str, str]) -> str:
        written = listed(self.rules[name].writes)[0]
        within = written.startswith(f"{self.files.folder}/")
        path = "/".join([name, *(wildcards[key] for key in _WILDCARD.findall(written))])
        return f"{self.files.folder if within else self.files.home}/provenance/{path}.json"

    def _build(self, rule: Rule, wildcards: dict[str, str], record: str) -> Job:
        inputs, outputs = listed(rule.reads, wildcards), listed(rule.writes, wildcards)
        study, settings = only(rule.study or self.study, _filled(rule.settings, wildcards).split())
        options = {k: v(**wildcards) if callable(v) else v for k, v in rule.options.items()}
        module, function = f"firemaxent.pipeline.jobs.{rule.module}", rule.function or rule.name
        choices = {name: _filled(choice, wildcards) for name, choice in rule.code.items()}
        recipe = {f"the setting `{key}`": _text(value) for key, value in settings.items()}
        recipe["its options"] = self._within(_text(options))
        recipe["the list of its files"] = self._within(_text([inputs, outputs]))
        if not rule.download:  # its checksum vouches for a download, whatever the code
            if (key := f"{rule.name} {choices}") not in self.hashes:
                self.hashes[key] = fingerprint(module, function, **choices)
            recipe["its code"] = self.hashes[key]
        context = {"study": study, "files": self.files, "scheduler": plan.scheduler(self.study)}
        job = Job(
            *(rule.name, module, function, context | wildcards | options),
            *(inputs, listed(rule.sources, wildcards), outputs, rule.optional),
            *(recipe, self.files.home, record, self._records(inputs)),
        )
        if rule.name != "fit_value":
            return job
        inputs, sources, steps = self._of_a_value(wildcards["target"])
        job = replace(job, inputs=inputs, sources=sources, earlier=self._records(inputs))
        arguments = {**job.arguments, "study": self.study, "hashes": self.hashes}
        return replace(job, arguments=arguments, recipe={**recipe, **steps})

    def _combine_value_jobs(self, target: str) -> tuple[list[str], list[str], dict[str, str]]:
        """Return the shared inputs, the user's files and the recipes of any value's jobs."""
        value = Workflow(self.study, "_value", self.hashes)
        jobs = value.value_jobs(target)
        written = {file for job in jobs for file in job.outputs}
        inputs = dict.fromkeys(file for job in jobs for file in job.inputs if file not in written)
        sources = dict.fromkeys(file for job in jobs for file in job.sources)
        hashes = (hashlib.sha256(_text(job.recipe).encode()).hexdigest()[:16] for job in jobs)
        names = (f"a setting or the code of {job}" for job in jobs)
        return list(inputs), list(sources), dict(zip(names, hashes, strict=True))

    def _records(self, inputs: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(self._record(*self._maker(file)) for file in inputs))

    def _find_maker(self, file: str) -> tuple[str, dict[str, str]]:
        for pattern, name in self._patterns:
            if match := pattern.fullmatch(file):
                return name, match.groupdict()
        raise LookupError(f"No rule writes {file}.")

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], str]]:
        def pattern(file: str) -> re.Pattern[str]:
            parts = _WILDCARD.split(file)  # text and wildcards, in turn
            parts[::2] = map(re.escape, parts[::2])
            parts[1::2] = (f"(?P<{name}>{WILDCARDS[name]})" for name in parts[1::2])
            return re.compile("".join(parts))

        return [(pattern(f), r.name) for r in self.rules.values() for f in listed(r.writes)]

    def _within(self, text: str) -> str:
        """Return a path without the study's name, which no result depends on."""
        return text.replace(json.dumps(f"{self.files.home}/")[:-1], '"')


def listed(names: Names, wildcards: Mapping[str, str] | None = None) -> list[str]:
    """Return the files as a flat list, with the wildcards filled in if they are given."""
    if callable(names):
        return listed(names(**wildcards or {}))
    if isinstance(names, str):
        return [_filled(names, wildcards) if wildcards else names]
    return list(dict.fromkeys(file for inner in names for file in listed(inner, wildcards)))


def _filled(pattern: str, wildcards: Mapping[str, str]) -> str:
    return _WILDCARD.sub(lambda match: wildcards[match[1]], pattern)


def _text(value: object) -> str:
    """Return settings as JSON with their defaults, so that a changed default counts too."""
    return json.dumps(value, default=vars)
