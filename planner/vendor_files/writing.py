"""The files of a change: the change itself, its roll-back, a table for review, and any mix of sites on and off."""

import csv
import io
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Literal

from jinja2 import TemplateError
from jinja2.sandbox import ImmutableSandboxedEnvironment

from planner.errors import InputError
from planner.formats.documents import read_document
from planner.formats.files import check_writable, write_atomic
from planner.formats.spreadsheets import as_text
from planner.vendor_files.changes import Change, ChangeList
from planner.vendor_files.objects import VENDOR_PREFIX, ObjectPath, Value
from planner.vendor_files.vendor import FileFormat, VendorFormat, format_text, parse_format

UNTRIED = "Written by greenran. This file has not been tried on a real system: check every name and value first."
_LIST, _FORMAT, _REVIEW = "changes.json", "format.toml", "review.csv"
_REVIEW_HEADER = ("site", "cells", "name", "parameter", "old_value", "new_value", "covering_cell")


@dataclass(frozen=True)
class Edit:
    """What a file does to one object. Templates see these."""

    path: ObjectPath
    operation: Literal["create", "update", "delete"]
    values: dict[str, Value]
    marks: dict[str, str]

    @property
    def name(self) -> str:
        """Its distinguished name."""
        return ",".join(f"{kind.removeprefix(VENDOR_PREFIX)}={own_id}" for kind, own_id in self.path)


@dataclass
class TreeNode:
    """An object on the way to those that are edited, for the formats that nest them."""

    kind: str
    id: str
    edit: Edit | None = None
    children: list["TreeNode"] = field(default_factory=list)


@dataclass(frozen=True)
class ChangeSet:
    """A list of changes with the format that writes it. `format_source` is that format's own text."""

    listed: ChangeList
    vendor: VendorFormat
    format_source: str

    @property
    def sites(self) -> tuple[str, ...]:
        """Those at which something changes."""
        return tuple(dict.fromkeys(change.site for change in self.listed.changes))

    def files(self) -> dict[str, str]:
        """The text of each file of the export, by its name."""
        changes, texts = self.listed.changes, {}
        for form in self.vendor.files if changes else ():
            texts[f"change{form.suffix}"] = self._render(form, map(_applying, changes), "change")
            if undoing := [edit for edit in map(_undoing, changes) if edit and self.listed.has_old_values]:
                texts[f"rollback{form.suffix}"] = self._render(form, undoing, "rollback")
        listed = self.listed.model_dump_json(indent=1, exclude_defaults=True) + "\n"
        return texts | {_REVIEW: self._review(), _LIST: listed, _FORMAT: self.format_source}

    def switch_file(self, on: Collection[str], off: Collection[str]) -> tuple[str, str]:
        """The suffix and text of one file that applies the change at the sites `on`, and takes it back at those `off`.

        It creates and deletes nothing, so it may follow any other: the change file must have been loaded once. Where
        there are no old values, or the object is new, `off` switches the feature off.
        """
        edits = []
        for change in self.listed.changes:
            taken_back = {name: value for name, value in change.off.items() if name in change.new} | change.old
            values = change.new if change.site in on else taken_back if change.site in off else {}
            if values:
                edits.append(Edit(change.path, "update", values, change.marks))
        form = self.vendor.files[0]
        return form.suffix, self._render(form, edits, "trial")

    def _render(self, form: FileFormat, some_edits: Iterable[Edit], purpose: str) -> str:
        edits = list(some_edits)
        environment = ImmutableSandboxedEnvironment(
            autoescape=form.suffix.lower() == ".xml", trim_blocks=True, keep_trailing_newline=True
        )
        environment.filters["in_quotes"] = _in_quotes
        warning = UNTRIED if self.listed.has_old_values else f"{UNTRIED} With no dump, its objects' names are guesses."
        marks = edits[0].marks if edits else {}
        try:
            return environment.from_string(form.template).render(
                edits=edits,
                tree=_tree(edits),
                marks=marks,
                purpose=purpose,
                warning=warning,
                made_at=self.listed.made_at,
            )
        except (TemplateError, TypeError, ValueError, AttributeError) as error:
            line = f", line {error.lineno}" if hasattr(error, "lineno") else ""
            raise InputError(str(error), f"the template for {form.suffix}{line}", "--vendor") from None

    def _review(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow((*_REVIEW_HEADER, "expected_saving_kwh_per_day", "note"))
        for change in self.listed.changes:
            edit = _applying(change)
            name = edit.name if self.vendor.dump == "bulk-cm" else "/".join(map("-".join, edit.path))
            saving = f"{change.saving_kwh_a_day:.2f}"
            for parameter, new in change.new.items():
                old = _shown(change.old.get(parameter, "(new object)" if change.is_created else "(unknown)"))
                row = (change.site, " ".join(change.cells), name, parameter, old, _shown(new), change.covering_cell)
                writer.writerow((*map(as_text, row), saving, "not tried on a real system"))
                saving = ""  # on an object's first row only, so that the column adds up
        return text.getvalue() if text.getvalue().isascii() else f"\ufeff{text.getvalue()}"


def check_folder(folder: Path, inputs: Iterable[Path | None]) -> None:
    """Before the work starts, refuse a place that cannot take the files, or where one of them would be an input."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or str(folder) == "-":
        raise InputError("must be a folder, since an export is several files", source=str(folder))
    check_writable(existing / _LIST)
    for path in filter(None, inputs):
        if _is_ours(path) and path.parent.resolve() == folder.resolve():
            raise InputError("is an input, and has the name of a file that the export writes", source=str(path))


def write_changes(folder: Path, changes: ChangeSet) -> tuple[list[str], Path | None]:
    """Write the files. An earlier export that differs is moved to a folder within, since its roll-back may be needed.

    Returns the files' names, and that folder if there is one.
    """
    texts = changes.files()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = [path for path in folder.iterdir() if _is_ours(path) and path.is_file()]
        kept = None
        if any(path.read_bytes() != texts.get(path.name, "").encode() for path in earlier):
            kept = next(path for number in count(1) if not (path := folder / f"earlier-{number}").exists())
            kept.mkdir()
            for path in earlier:
                path.rename(kept / path.name)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=str(folder)) from None
    for name, text in texts.items():
        write_atomic(folder / name, text)
    return list(texts), kept


def read_changes(folder: Path) -> ChangeSet:
    """The folder that `greenran export` wrote. Raises `InputError`."""
    for name in (_LIST, _FORMAT):
        if not (folder / name).is_file():
            raise InputError(f"has no {name}; give the folder that `greenran export` wrote", source=str(folder))
    source = format_text(str(folder / _FORMAT))
    return ChangeSet(read_document(folder / _LIST, ChangeList), parse_format(source, str(folder / _FORMAT)), source)


def _is_ours(path: Path) -> bool:
    return path.stem in ("change", "rollback") or path.name in (_LIST, _FORMAT, _REVIEW)


def _applying(change: Change) -> Edit:
    return Edit(change.path, "create" if change.is_created else "update", change.new, change.marks)


def _undoing(change: Change) -> Edit | None:
    if change.is_created:
        return Edit(change.path, "delete", {}, change.marks)
    return Edit(change.path, "update", change.old, change.marks) if change.old else None


def _tree(edits: Iterable[Edit]) -> list[TreeNode]:
    nodes: dict[ObjectPath, TreeNode] = {(): TreeNode("", "")}
    for edit in edits:
        for path in _prefixes(edit.path):
            if path not in nodes:
                nodes[path] = TreeNode(*path[-1])
                nodes[path[:-1]].children.append(nodes[path])
        nodes[edit.path].edit = edit
    return nodes[()].children


def _prefixes(path: ObjectPath) -> Iterator[ObjectPath]:
    return (path[:depth] for depth in range(1, len(path) + 1))


def _in_quotes(text: str) -> str:
    escaped = " ".join(text.splitlines()).replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"'


def _shown(value: Value) -> str:
    if isinstance(value, str):
        return value
    return " | ".join(" ".join(f"{name}={text}" for name, text in item.items()) for item in value) or "(empty)"
