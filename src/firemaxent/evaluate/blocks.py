"""The folds of a study as a record, for the jobs that do not yet take a splitter."""

from collections.abc import Mapping
from typing import Any

from firemaxent.core.arrays import Flags, Indices
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.splitters import Blocks, FireYears, Folds, study_splitter
from firemaxent.study.evaluation_settings import EvaluateSettings


def assign_folds(
    landscape: Landscape, folds: int, block_size: float | None, seed: int
) -> tuple[Indices, float]:
    dealt = Blocks(folds, block_size, seed).split(landscape)
    return dealt.fold, dealt.block_size


def assign_years(landscape: Landscape, folds: int) -> Indices:
    return FireYears(folds).split(landscape).fold


def deal_folds(landscape: Landscape, settings: EvaluateSettings, seed: int) -> dict[str, Any]:
    dealt = study_splitter(settings.by, settings.folds, settings.block_size, seed).split(landscape)
    return {key: value for key, value in vars(dealt).items() if value is not False}


def held_out(landscape: Landscape, folds: Mapping[str, Any], number: int) -> Flags:
    return Folds(**folds).held_out(landscape, number)


def resampling_blocks(
    landscape: Landscape, settings: EvaluateSettings
) -> tuple[Indices, float | None]:
    splitter = study_splitter(settings.by, settings.folds, settings.block_size)
    size = splitter.side(landscape) if isinstance(splitter, Blocks) else None
    return splitter.units(landscape), size
