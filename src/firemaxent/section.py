"""What every section of a study is made of. Snakemake imports this, so it loads nothing heavy.

A value may arrive as text, and the type of its key decides what it means.
"""

import datetime
import difflib
import re
from contextlib import suppress
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, ClassVar, Self, TypeVar, Union, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

S = TypeVar("S", bound="Section")
NULL = (None, "null", "Null", "NULL", "~")
_USUAL = re.compile(r"(?i:true|false|yes|null|~|-?\d\.\d*e[+-]\d+)|[Nn]o")


class Unquoted(str):
    """Text as it was typed, which YAML would have taken for `guess`."""

    guess: Any

    @classmethod
    def of(cls, text: str, guess: Any) -> Self:
        unquoted = cls(text)
        unquoted.guess = guess
        return unquoted

    def is_usual(self) -> bool:
        """Whether `guess` is usually written so. Codes such as 041, 1.10 and NO are not."""
        return self == str(self.guess) or bool(_USUAL.fullmatch(self))


class Section(BaseModel):
    """A check raises ValueError with the words that follow the key, and then any inner key."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)
    # The key that bare text stands for.
    bare: ClassVar[str | None] = None
    # The keys that `load_study` works out, and that a study cannot give.
    derived: ClassVar[tuple[str, ...]] = ()

    def replace(self, **changes: Any) -> Self:
        """A copy with these values, which are not checked."""
        return self.model_copy(update=changes)

    def to(self, other: type[S]) -> S:
        """A section of another class, with the keys that the two share."""
        return other.model_validate(
            {k: v for k, v in vars(self).items() if k in other.model_fields}
        )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any, info: ValidationInfo) -> Any:
        if cls.bare and given not in NULL and isinstance(text := _text(given), str):
            given = {cls.bare: text}
        if not isinstance(given, dict):
            return given
        hidden = cls.derived if info.context == "study" else ()
        known = {f.alias or name: f for name, f in cls.model_fields.items() if name not in hidden}
        for name in (name for name in given if name not in known):
            if close := difflib.get_close_matches(str(name).lower(), known, n=1):
                raise ValueError(f"is not a setting. Did you mean `{close[0]}`?", name)
            where = f" where `kind` is {known['kind'].default}" if "kind" in known else ""
            raise ValueError(f"is not a setting{where}. The keys here: {', '.join(known)}.", name)
        return {
            name: None if value in NULL and not _takes_text(known[name].annotation) else value
            for name, value in given.items()
        }


def key(default: Any, description: str, **limits: Any) -> Any:
    """A setting, whose default is `...` if it must be given. The manual is written from these."""
    return Field(default, description=description, **limits)


def plain(value: Any) -> Any:
    """Settings as plain data that validates to the same.

    Defaults are left out and keys sorted, so that a new setting changes nothing that is stored.
    """
    if isinstance(value, Section):
        fields = type(value).model_fields
        return {
            fields[name].alias or name: plain(inner)
            for name, inner in sorted(vars(value).items())
            if name == "kind" or inner != fields[name].default
        }
    if isinstance(value, dict):
        return {name: plain(inner) for name, inner in value.items()}
    return [plain(inner) for inner in value] if isinstance(value, list) else value


@dataclass(frozen=True)
class Matches:
    """Marks text that must match a pattern, which a fault puts in words."""

    pattern: str
    words: str

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return AfterValidator(self._check).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return handler(schema) | {"pattern": f"^({self.pattern})$"}

    def _check(self, text: str) -> str:
        if not re.fullmatch(self.pattern, text):
            raise ValueError(f"must be {self.words}")
        return text


def default_kind(kind: str) -> BeforeValidator:
    """Marks a choice of sections whose `kind` may be left out."""
    return BeforeValidator(lambda given: {"kind": kind} | given if type(given) is dict else given)


def _takes_text(annotation: Any) -> bool:
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return any(map(_takes_text, get_args(annotation)))
    return annotation is str


def _text(given: Any) -> Any:
    if isinstance(given, datetime.date):
        return given.isoformat()
    return str(given) if type(given) in (int, float) else given


def number(given: Any) -> Any:
    """The number that text spells, in which 010 is ten; anything else as it is."""
    if isinstance(given, bool):
        raise ValueError("must be a number")
    if isinstance(given, str):
        for read in (int, float, lambda text: int(text, 0)):
            with suppress(ValueError):
                return read(given)
    return given


def _unique(values: list[Any]) -> list[Any]:
    if len(set(values)) < len(values):
        raise ValueError("must not repeat a value")
    return values


Unique = AfterValidator(_unique)
NullIsEmpty = BeforeValidator(lambda given: {} if given in NULL else given)
Text = Annotated[str, BeforeValidator(_text)]
Number = Annotated[float, BeforeValidator(number)]
Whole = Annotated[int, BeforeValidator(number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(number)]
Ratio = Annotated[float, Field(gt=0, le=1), BeforeValidator(number)]
Month = Annotated[int, Field(ge=1, le=12), BeforeValidator(number)]
