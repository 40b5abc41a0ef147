"""A vendor's format: which objects and parameters set its sleep feature, and the templates of its files."""

import tomllib
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from planner.counters.thresholds.rule import RuleKind
from planner.errors import InputError, quoted
from planner.formats.documents import Record, Text, Version1, validate
from planner.formats.files import read_bytes
from planner.vendor_files.objects import VENDOR_PREFIX, Syntax

VENDORS = ("ericsson", "nokia", "3gpp")
EACH = "each"
NEVER_ORDER = 100  # the place in a group's order of a cell that stays on

Role = Literal["capacity cell", "covering cell", "group", "node"]
Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z_][A-Za-z0-9_.-]*$")]
# A value with $placeholders. A table is a list: of one item, or of one for `each` cell, day or closed period.
Pattern = str | dict[Name, str]

_PLACEHOLDERS = {"sleep_below", "wake_above", "start", "end", "start_hour", "start_minute", "minutes"}
_OF_EACH = {"cell": {"cell_id", "order"}, "day": {"day"}, "closed period": set[str](), None: set[str]()}
_NOT_OFFERED = {
    "huawei": "what the values of Huawei's CELLSHUTDOWN mean could not be confirmed, so no file is written for it",
    "zte": "the names of ZTE's sleep parameters are not public, so no file is written for it",
}


class ObjectFormat(Record):
    """`set` switches the feature on, and `off` switches it off. With no `class`, the object is the node itself."""

    role: Role = Field(alias="for")
    kind: Name | None = Field(default=None, alias="class")
    creates: bool = False  # one that the dump lacks is created, and not just left without old values
    on: dict[Name, Pattern] = Field(alias="set")
    off: dict[Name, Pattern] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind is None and self.role == "group":
            raise ValueError("a group needs a class")
        for name, pattern in (*self.on.items(), *self.off.items()):
            parts = pattern if isinstance(pattern, dict) else {name: pattern}
            if (each := parts.get(EACH)) not in _OF_EACH:
                raise ValueError(f"{name}: each must be cell, day or closed period, not {quoted(each)}")
            known = _PLACEHOLDERS | _OF_EACH[each]
            for text in parts.values():
                if not Template(text).is_valid() or not known.issuperset(Template(text).get_identifiers()):
                    raise ValueError(f"{name}: {quoted(text)} may only use ${', $'.join(sorted(known))}")
        return self


class FileFormat(Record):
    """A Jinja template. Names are escaped in a file whose suffix is `.xml`."""

    suffix: Annotated[str, StringConstraints(pattern=r"^\.[A-Za-z0-9]{1,8}$")]
    template: str


class VendorFormat(Record):
    """`spellings` gives the other way in which a dump may write a parameter's values."""

    version: Version1
    title: Text
    rule: RuleKind
    dump: Syntax
    clock: Literal["utc", "local"]
    sets_5g: bool = False
    cell_name: Annotated[str, StringConstraints(pattern=r"^(\w+=[^,=]+,)+\w+=[^,=]+$")]  # the guess without a dump
    notes: tuple[Text, ...] = ()
    objects: Annotated[tuple[ObjectFormat, ...], Field(min_length=1)]
    spellings: dict[str, dict[str, str]] = Field(default_factory=dict)
    files: Annotated[tuple[FileFormat, ...], Field(min_length=1)]

    @property
    def classes(self) -> frozenset[str]:
        """Those of its objects, as a dump names them."""
        return frozenset(form.kind.removeprefix(VENDOR_PREFIX) for form in self.objects if form.kind)


def format_text(name: str) -> str:
    """The text of a built-in format, or of the file with this name. Raises `InputError`."""
    if name.lower() in VENDORS:
        return files(__package__).joinpath("formats", f"{name.lower()}.toml").read_text("utf-8")
    if not Path(name).is_file():
        cause = _NOT_OFFERED.get(name.lower(), f"{quoted(name)} is no vendor and no file")
        raise InputError(f"{cause}; choose from {', '.join(VENDORS)}, or give a format file of your own", "--vendor")
    return read_bytes(Path(name)).decode("utf-8-sig", "replace")


def parse_format(text: str, source: str) -> VendorFormat:
    """Raises `InputError`."""
    try:
        return validate(tomllib.loads(text), VendorFormat, source)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}", source=source) from None
