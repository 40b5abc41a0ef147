"""A schedule as a tidy Parquet table: a row for each interval and station, and the summary in its metadata."""

import io
import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from planner import limits
from planner.errors import InputError, SetupError
from planner.formats.documents import parse_json, validate
from planner.formats.files import read_bytes
from planner.scheduling.schedule import TabulatedSchedule

if TYPE_CHECKING:
    from planner.scheduling.study import Study

_METADATA_KEY = b"greenran"
_VERSION = 1
_ROWS_A_GROUP = 1_000_000


def is_parquet(path: Path) -> bool:
    """By its name."""
    return path.suffix.lower() in (".parquet", ".pq")


def pyarrow() -> Any:
    """The library, which is optional. Raises `SetupError` without it."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise SetupError("Parquet needs pyarrow; in greenran's folder run: pip install '.[parquet]'") from None
    return pyarrow


def schedule_parquet(study: "Study") -> bytes:
    """The file. `time` is the local wall clock, and `compared` is false in the warm-up."""
    arrow, file = pyarrow(), io.BytesIO()
    tables = _tables(study)
    intervals_a_group = max(1, _ROWS_A_GROUP // len(study.scenario.stations))
    group = list(islice(tables, intervals_a_group))
    schema = group[0].schema.with_metadata({_METADATA_KEY: json.dumps(_metadata(study))})
    with arrow.parquet.ParquetWriter(file, schema, compression="zstd") as writer:
        while group:
            writer.write_table(arrow.concat_tables(group))
            group = list(islice(tables, intervals_a_group))
    return file.getvalue()


def read_parquet_schedule(path: Path) -> TabulatedSchedule:
    """Raises `InputError` for any other file."""
    arrow = pyarrow()
    try:
        file = arrow.parquet.ParquetFile(io.BytesIO(read_bytes(path)))
        if file.metadata.num_rows > limits.MAX_TRAFFIC_VALUES:
            raise InputError(f"more than the limit of {limits.MAX_TRAFFIC_VALUES:,} rows")
        stored = parse_json((file.metadata.metadata or {})[_METADATA_KEY].decode())
        if stored["version"] != _VERSION:
            raise InputError(f"its version is not {_VERSION}; upgrade greenran")
        rows = file.read(["interval", "station", "channel"]).to_pydict()
        intervals = [one | {"plan": one["plan"] | {"stations": {}, "allocations": ()}} for one in stored["intervals"]]
        for interval, station, channel in zip(*rows.values(), strict=True):
            intervals[interval]["plan"]["stations"][station] = {"on": channel is not None, "channel": channel}
        data = stored["summary"] | {"intervals": intervals}
    except InputError as error:
        raise InputError(error.cause, error.place, str(path)) from None
    except (arrow.ArrowException, OSError, LookupError, TypeError, ValueError):
        raise InputError("not a schedule as `greenran schedule` writes it in Parquet", source=str(path)) from None
    return validate(data, TabulatedSchedule, str(path))


def _metadata(study: "Study") -> dict[str, Any]:
    """All of the JSON format that is not by station."""
    forecasts = [None if np.isnan(mbps) else mbps for mbps in study.forecast_mbps.tolist()]
    intervals = [
        {"time": time.isoformat(), "forecast_mbps": forecast_mbps, "plan": plan}
        for time, forecast_mbps, plan in zip(study.traffic.times, forecasts, study.plan_totals, strict=True)
    ]
    return {"version": _VERSION, "summary": study.summary.model_dump(), "intervals": intervals}


def _tables(study: "Study") -> Iterator[Any]:
    arrow, size = pyarrow(), len(study.scenario.stations)
    stations = arrow.array([station.id for station in study.scenario.stations])
    channels = arrow.array([channel.id for channel in study.scenario.channels])
    for row, (time, figures) in enumerate(zip(study.traffic.times, study.station_columns(), strict=True)):
        channel = study.channel[row]
        yield arrow.table(
            {
                "interval": np.full(size, row, np.int32),
                "time": np.full(size, np.datetime64(time.replace(tzinfo=None), "ms")),
                "compared": np.full(size, row >= study.summary.compared_from),
                "station": stations,
                "state": arrow.array(["asleep", "awake"]).take((channel >= 0).astype(np.int8)),
                "awake": channel >= 0,
                "channel": channels.take(arrow.array(channel, mask=channel < 0)),
                **{name: arrow.array(values, mask=np.isnan(values)) for name, values in figures.items()},
            }
        )
