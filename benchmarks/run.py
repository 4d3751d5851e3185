"""`make bench`: firemaxent beside NumPy and its peers. Run it on an idle machine."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import cases
import classes
import footprint
import one_pass
import overlapping_groups
import pandas as pd
import scaling
from race import available_peers, race

from firemaxent import ElasticNet, GroupLasso, LInf

PARTS = ("pass", "footprint", "paths", "overlap", "wide", "scaling", "classes", "rows")


def _races(
    entries: Iterable[cases.Case], peers: dict[str, list[str]], limit: float
) -> Iterator[dict[str, Any]]:
    for case in entries:
        print(f"{case.name}: {case.penalty!r}")
        results = race(case, peers, limit)
        for result in results:
            slower = result.seconds / results[0].seconds
            row = {key: value for key, value in vars(result).items() if key != "failure"}
            yield {"penalty": repr(case.penalty), **row, "times slower": slower}


def _publish(rows: Iterable[dict[str, Any]], data: str, file: Path) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    table.assign(data=data).to_csv(file, index=False)
    print(f"\n{file} ({data})\n{table.to_string(index=False, float_format='{:.3g}'.format)}\n")
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", required=True, help="a Python that has adelie and glum")
    parser.add_argument("--only", nargs="+", choices=(*PARTS, "small"), default=PARTS)
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"))
    parser.add_argument("--against", nargs="*", metavar="PEER", help="only these peers")
    parser.add_argument("--rows", nargs="*", type=int, default=[1_000_000, 10_000_000])
    parser.add_argument("--quick", action="store_true", help='small cases for "classes" and "rows"')
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    options.out.mkdir(parents=True, exist_ok=True)
    if not cases.SHARED.exists():
        print("../shared/data is absent, so every benchmark runs on SIMULATED data.")
    peers, tall, wide = available_peers(options.peers), cases.tall(), cases.wide()
    if options.against is not None:
        peers = {name: peers[name] for name in options.against}

    if "pass" in options.only:
        _publish(one_pass.measure(tall), tall.name, options.out / "pass.csv")
    if "footprint" in options.only:
        row = {
            "extra memory, share of the features": footprint.extra_memory(tall),
            "the same for the wide fit": footprint.extra_memory(wide),
            "new process to first path, s": footprint.first_fit(tall),
        }
        _publish([row], f"{tall.name}; {wide.name}", options.out / "footprint.csv")
    if "paths" in options.only:
        penalties = ElasticNet(0.95), ElasticNet(0.4), GroupLasso(tall.groups), LInf()
        entries = [replace(tall, penalty=penalty) for penalty in penalties]
        _publish(_races(entries, peers, 300), tall.name, options.out / "paths.csv")
    if "overlap" in options.only:
        _publish(overlapping_groups.measure(tall), tall.name, options.out / "overlap.csv")
    if "wide" in options.only:
        _publish(_races([wide], peers, 120), wide.name, options.out / "wide.csv")
    if "small" in options.only:
        _publish(scaling.measure(peers, scaling.FEATURES), "simulated", options.out / "small.csv")
    if "scaling" in options.only:
        sizes = scaling.ROWS + scaling.FEATURES
        table = _publish(scaling.measure(peers, sizes), "simulated", options.out / "scaling.csv")
        scaling.plot(table, options.out / "scaling.png")
    named = "real, unless the case says simulated"
    if "classes" in options.only:
        _publish(classes.paths(peers, options.quick), named, options.out / "classes.csv")
    if "rows" in options.only:
        _publish(classes.estimators(options.rows, options.quick), named, options.out / "rows.csv")


if __name__ == "__main__":
    main()
