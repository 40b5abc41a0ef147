"""Takes the known counters out of VES events in JSON, as ONAP's and O-RAN SC's collectors pass them on.

A file has one event, an `eventList`, a list of events, or one of these on each line. Only `perf3gpp` fields count.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

from planner.errors import InputError, quoted
from planner.formats.documents import parse_json, validate
from planner.formats.files import unicode_encoding
from planner.importers.columns import Counter
from planner.importers.performance.counters import meaning
from planner.importers.performance.records import Period, Records, measured_object
from planner.importers.sources import whole

_LONGEST_PERIOD_S = 86_400
_FIRST_MICROSECOND_COUNT = 1e14  # the year 1973; ONAP sends milliseconds in the fields for microseconds
_FIRST_MILLISECOND_COUNT = 1e11
_OFFSET = re.compile(r"(?:UTC)?([+-])([01]\d|2[0-3])[:.]?([0-5]\d)")
_OPENING = re.compile(r"\s*[\[{]")

Epoch = Annotated[float, Field(gt=0, lt=1e16, allow_inf_nan=False)]


class _Part(BaseModel):
    """Senders add keys of their own, and write numbers as text or text as numbers."""

    model_config = ConfigDict(alias_generator=to_camel, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: object) -> object:
        return {key: value for key, value in data.items() if value is not None} if isinstance(data, dict) else data


class _Header(_Part):
    source_name: str = ""
    start_epoch_microsec: Epoch | None = None
    last_epoch_microsec: Epoch
    time_zone_offset: str | None = None


class _Result(_Part):
    p: int
    s_value: str | None = None
    i_value: str | None = None
    r_value: str | None = None


class _Values(_Part):
    meas_obj_inst_id: str = ""
    suspect_flag: bool = False
    meas_results: list[_Result]


class _Types(_Part):
    s_meas_types_list: list[str] = Field(default_factory=list)


class _Info(_Part):
    meas_types: _Types
    meas_values_list: list[_Values]


class _Collection(_Part):
    granularity_period: str | None = None
    measured_entity_dn: str = ""
    measured_entity_user_name: str = ""
    meas_info_list: list[_Info]


class _Fields(_Part):
    meas_data_collection: _Collection


class _Event(_Part):
    common_event_header: _Header
    fields: _Fields = Field(alias="perf3gppFields")


def is_ves(head: bytes) -> bool:
    """Whether a file that begins so holds VES events."""
    if b"{" not in head[:1024]:
        return False
    text = head.decode(unicode_encoding(head), "ignore").lstrip("\ufeff")
    return bool(_OPENING.match(text)) and ('"commonEventHeader"' in text or '"perf3gppFields"' in text)


def read_ves(chunks: Iterator[bytes], own: Counter | None) -> Records:
    """The records of all events in the file."""
    records = Records()
    for number, data in enumerate(_events(whole(chunks)), 1):
        if not (isinstance(data, dict) and "perf3gppFields" in data):
            continue  # a heartbeat, an alarm or the like
        try:
            _add(records, validate(data, _Event), own)
        except InputError as error:
            raise InputError(error.cause, ", ".join(filter(None, (f"event {number}", error.place)))) from None
    return records


def _events(content: bytes) -> Iterator[Any]:
    text = content.decode(unicode_encoding(content), "replace").lstrip("\ufeff")
    lines = [line for line in text.split("\n") if line.strip()]
    has_one_a_line = len(lines) > 1 and all(line.startswith("{") and line.rstrip().endswith("}") for line in lines)
    for document in map(parse_json, lines if has_one_a_line else [text]):
        for item in document if isinstance(document, list) else [document]:
            batch = item.get("eventList") if isinstance(item, dict) else None
            for event in batch if isinstance(batch, list) else [item]:
                yield event.get("event", event) if isinstance(event, dict) else event


def _add(records: Records, event: _Event, own: Counter | None) -> None:
    collection = event.fields.meas_data_collection
    period = _period(event.common_event_header, collection.granularity_period)
    sender = "", event.common_event_header.source_name
    node = collection.measured_entity_dn, collection.measured_entity_user_name
    for info in collection.meas_info_list:
        wanted = {p: name for p, name in enumerate(info.meas_types.s_meas_types_list, 1) if meaning(name, own)}
        for values in info.meas_values_list if wanted else ():
            by_place = {item.p: item.s_value or item.i_value or item.r_value for item in values.meas_results}
            texts = [(name, by_place.get(p)) for p, name in wanted.items()]
            records.add((measured_object(sender, node, values.meas_obj_inst_id), period), texts, values.suspect_flag)


def _period(header: _Header, granularity: str | None) -> Period:
    """Older mappers of ONAP write the period's end, not its length, into `granularityPeriod`."""
    end_s = _unix_s(header.last_epoch_microsec)
    stated = re.fullmatch(r"(?:PT)?(\d{1,5}(?:\.\d+)?)S?", (granularity or "").strip())
    duration_s = (
        float(stated[1]) if stated else end_s - _unix_s(header.start_epoch_microsec or header.last_epoch_microsec)
    )
    if not 0 < duration_s <= _LONGEST_PERIOD_S:
        raise InputError(f"{quoted(granularity)} is not the length of a period in seconds", "granularityPeriod")
    try:
        return datetime.fromtimestamp(end_s - duration_s, _zone(header.time_zone_offset)), duration_s
    except (ValueError, OverflowError):
        raise InputError("is not a time", "lastEpochMicrosec") from None


def _unix_s(count: float) -> float:
    if count >= _FIRST_MICROSECOND_COUNT:
        return count / 1e6
    return count / 1e3 if count >= _FIRST_MILLISECOND_COUNT else count


def _zone(offset: str | None) -> tzinfo:
    if not (match := _OFFSET.fullmatch((offset or "").strip())):
        return UTC
    size = timedelta(hours=int(match[2]), minutes=int(match[3]))
    return timezone(size if match[1] == "+" else -size)
