"""JSON and YAML documents, validated once into frozen records."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, ValidationError

from planner import limits
from planner.errors import InputError, quoted
from planner.formats.files import read_bytes, unicode_encoding
from planner.formats.kinds import is_table, kind_with
from planner.formats.yaml_reader import WrittenFloat, parse_yaml


def _as_written(value: object) -> object:
    if type(value) is str:  # nearly always, and a large scenario has millions
        return value
    if type(value) is int:
        return str(value)
    if isinstance(value, bool):
        raise ValueError(f"must be text; put {str(value).lower()} in quotes")
    return value.text if isinstance(value, WrittenFloat) else value


def _without_point(value: object) -> object:
    """Many programs write 2 as 2.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def version_check(*known: int, newest: int) -> Callable[[object], object]:
    """A validator that takes the `known` versions, of a format whose last version is `newest`."""

    def check(value: object) -> object:
        if type(value) is int and value > newest:
            raise ValueError(f"version {value} is newer than this greenran reads ({newest}); upgrade greenran")
        if value not in known or isinstance(value, bool):
            raise ValueError(f"must be {' or '.join(map(str, range(min(known), newest + 1)))}, not {quoted(value)}")
        return value

    return check


Id = Annotated[
    str,
    StringConstraints(min_length=1, max_length=limits.MAX_ID_CHARS, pattern=r"^[^\x00-\x1f\x7f]*$"),
    BeforeValidator(_as_written),
]
Text = Annotated[str, StringConstraints(max_length=2000), BeforeValidator(_as_written)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-limits.MAX_QUANTITY, le=limits.MAX_QUANTITY)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=limits.MAX_QUANTITY)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=limits.MAX_QUANTITY)]
Latitude = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-90, le=90)]
Longitude = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-180, le=180)]
WHOLE = BeforeValidator(_without_point)  # goes after an integer's bounds, or the schema loses them
Flag = Annotated[bool, Field(strict=True)]
Version1 = Annotated[int, BeforeValidator(version_check(1, newest=1))]


class Record(BaseModel):
    """Frozen data that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


R = TypeVar("R", bound=BaseModel)


def read_document(path: Path, model: type[R]) -> R:
    """The JSON or YAML file as a `model`."""
    return validate(load_document(path, kind_with(model.model_fields) or "JSON or YAML"), model, str(path))


def load_document(path: Path, wanted: str = "JSON or YAML") -> Any:
    """The JSON or YAML file as plain data. `wanted` names its kind, for when the file is a table."""
    data = read_bytes(path)
    try:
        if is_table(path.name, data):
            remedy = "; `greenran import` makes one from a table" if wanted == "a scenario" else ""
            raise InputError(f"this is a table, and {wanted} is needed here{remedy}")
        text = _decode(data)
        if not text.strip():
            raise InputError("the file is empty")
        is_yaml = {".yaml", ".yml"}.intersection(suffix.lower() for suffix in path.suffixes)
        if not is_yaml and (path.suffix.lower() == ".json" or text.lstrip()[0] in "{["):
            return parse_json(text)
        if len(data) > limits.MAX_YAML_BYTES:
            raise InputError(f"larger than the limit of {limits.MAX_YAML_BYTES // 2**20} MiB for YAML; use JSON")
        return parse_yaml(text)
    except InputError as error:
        raise InputError(error.cause, error.place, str(path)) from None


def parse_json(text: str) -> Any:
    """JSON as plain data. A key that is given twice is an error."""
    if sum(text.count(mark) for mark in ",[{") > limits.MAX_DOCUMENT_VALUES:
        raise InputError(f"more than the limit of {limits.MAX_DOCUMENT_VALUES:,} values")
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON ends too early; is it cut off?" if cut_off else f"not valid JSON: {_json_fault(error)}"
        raise InputError(cause, f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise InputError(f"nested deeper than the limit of {limits.MAX_NESTING} levels") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None


def validate(data: object, model: type[R], source: str = "") -> R:
    """Plain data as a `model`. The error names the first faults and their places."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        given, wanted = kind_with(data if isinstance(data, dict) else ()), kind_with(model.model_fields)
        if given and wanted and given != wanted:
            raise InputError(f"this is {given}, and {wanted} is needed here", source=source) from None
        raise describe_faults(error.errors(include_url=False), data, source) from None


def describe_faults(faults: Sequence[Mapping[str, Any]], data: object, source: str = "") -> InputError:
    """One error for pydantic's list of faults in `data`."""
    # A newer version explains every other fault, and a misspelt key explains a missing one.
    first = min(faults, key=lambda fault: (fault["loc"] != ("version",), fault["type"] != "extra_forbidden"))
    place = _place(first["loc"], data)
    inner = first.get("ctx", {}).get("error")
    if isinstance(inner, InputError):
        return InputError(inner.cause, ".".join(filter(None, (place, inner.place))), source)
    return InputError(_cause(first), place, source)


def to_json(record: BaseModel) -> str:
    """The record as the text of a file."""
    return record.model_dump_json(indent=1) + "\n"


def require_unique(ids: Iterable[str], place: str) -> set[str]:
    """The ids as a set; an error at `place[index]` for the first that repeats."""
    names = list(ids)
    if len(unique := set(names)) == len(names):
        return unique
    seen: set[str] = set()
    for index, name in enumerate(names):
        if name in seen:
            raise InputError(f"the id {quoted(name)} is given twice", f"{place}[{index}]")
        seen.add(name)
    return seen


def _decode(data: bytes) -> str:
    try:
        return data.decode(unicode_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError("not Unicode text; save the file as UTF-8", f"line {line}") from None


def _json_fault(error: json.JSONDecodeError) -> str:
    before, after = error.doc[max(error.pos - 200, 0) : error.pos].rstrip(), error.doc[error.pos : error.pos + 20]
    if before.endswith(",") and after.startswith(("}", "]")):
        return "a comma follows the last entry"
    if after.startswith(("//", "/*", "#")):
        return "it may not hold comments; YAML may"
    return f"{error.msg.removesuffix(' at')}, at {quoted(after.splitlines()[0])}"


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        place = f"the object with id {quoted(mapping['id'])}" if isinstance(mapping.get("id"), str) else ""
        raise InputError(f"the key {quoted(key)} is given twice", place)
    return mapping


def _place(location: Sequence[str | int], data: Any) -> str:
    place = ""
    for step in location:
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        if isinstance(step, int):
            named = isinstance(data, dict) and isinstance(data.get("id"), str)
            place += f"[{step}] ({quoted(data['id'])})" if named else f"[{step}]"
        elif step != "[key]":
            place += f".{step if step.isprintable() and 0 < len(step) < 60 else quoted(step)}"
    return place.removeprefix(".")


_CAUSES = {
    "extra_forbidden": "unknown key",
    "missing": "missing",
    "model_type": "must be a mapping of keys to values",
    "model_attributes_type": "must be a mapping of keys to values",
    "dict_type": "must be a mapping of keys to values",
    "tuple_type": "must be a list",
    "string_pattern_mismatch": "must not hold control characters",
}


def _cause(fault: Mapping[str, Any]) -> str:
    if fault["type"] in _CAUSES:
        return _CAUSES[fault["type"]]
    message: str = fault["msg"]
    if fault["type"] == "value_error":
        return message.removeprefix("Value error, ")
    if fault["type"] == "too_long":
        return f"more than the limit of {fault['ctx']['max_length']:,} entries"
    if fault["type"] == "too_short":
        return f"needs at least {fault['ctx']['min_length']} entry"
    cause = message.replace("Input should", "must").replace("String should", "must")
    value = fault["input"]
    if value is None:
        return f"{cause}, not empty or null"
    return cause if isinstance(value, list | dict) else f"{cause}, not {quoted(value)}"
