"""Which site saves on which day: drawing that at random, and its table `date,site,saving`."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError, quoted
from planner.formats.spreadsheets import as_text
from planner.importers.identities import Directory
from planner.importers.tables.reader import read_table
from planner.importers.tables.table import Table, TableOptions
from planner.importers.traffic.stamps import DAY_S, clock_s
from planner.importers.traffic.time_columns import read_dates

MAX_DAYS = 731
MAX_SITE_DAYS = 5_000_000

_EPOCH = date(1970, 1, 1)
_STATES = dict.fromkeys(("on", "yes", "true", "1"), True) | dict.fromkeys(("off", "no", "false", "0"), False)
_SPREADSHEET_MARK = re.compile(r"""(^|;)'(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


@dataclass(frozen=True, eq=False)
class Trial:
    """`on` and `off` are days by sites; a day that is in neither is no part of the trial.

    A trial's day begins at `day_start_hour` of its date, so that a night need not be cut in two.
    """

    first_day: date
    sites: tuple[str, ...]
    on: Bools
    off: Bools
    day_start_hour: int = 0

    @property
    def dates(self) -> list[date]:
        """Each day's date."""
        return [self.first_day + timedelta(days=day) for day in range(len(self.on))]

    def to_csv(self) -> str:
        """The table that `read_trial` reads. It has the column `from` only if the days do not begin at midnight."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        start = [f"{self.day_start_hour:02}:00"] if self.day_start_hour else []
        writer.writerow(["date", "site", "saving", *(["from"] if start else [])])
        names = [as_text(site) for site in self.sites]
        for day, states in zip(self.dates, self.on.tolist(), strict=True):
            writer.writerows([day, name, "on" if on else "off", *start] for name, on in zip(names, states, strict=True))
        return ("" if all(map(str.isascii, names)) else "\ufeff") + text.getvalue()


def draw_trial(
    sites: Sequence[str], first_day: date, days: int, seed: int, sizes: Floats | None = None, day_start_hour: int = 0
) -> Trial:
    """Each site saves on one day of every two, and each day half of the sites save.

    Sites are paired by their `sizes`, or else at random. For each pair and every two days, a coin says which site
    goes first. So neither a site's size, nor the weather, nor growth can pass for a saving.
    """
    check_size(days, len(sites))
    if date.max - first_day < timedelta(days=days + 1):
        raise InputError("is too far in the future", "--start")
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(sites)) if sizes is None else np.argsort(sizes, kind="stable")
    rank = np.argsort(order)
    coins = rng.integers(2, size=(days // 2 + 1, len(sites) // 2 + 1))
    day = np.arange(days)[:, None]
    on = (coins[day // 2, rank // 2] + day + rank) % 2 == 1
    return Trial(first_day, tuple(sites), on, ~on, day_start_hour)


def check_size(days: int, sites: int, source: str = "") -> None:
    """Refuse a trial beyond the limits."""
    if days > MAX_DAYS:
        raise InputError(f"{days:,} days are over a trial's limit of {MAX_DAYS}", source=source)
    if days * sites > MAX_SITE_DAYS:
        cause = f"{days} days of {sites:,} sites are over a trial's limit of {MAX_SITE_DAYS:,} site-days"
        raise InputError(cause, source=source)


def read_trial(path: Path, day_first: bool | None = None, encoding: str | None = None) -> tuple[Trial, list[str]]:
    """A trial's table, with the notes on reading it. Raises `InputError`."""
    table = read_table(path, TableOptions(encoding=encoding), ("date", "time"), flag_prefix="")
    date_column = _column(table, "date", table.find("date"), table.find("time"))
    site_column = _column(table, "site", table.find("site"), table.find("id"), table.find("name"))
    state_column = _column(table, "saving", table.named("saving", "state", "arm"))

    stamps = read_dates(table, date_column, day_first)
    wall_s = stamps.times.wall_s[stamps.at]
    table = table.only(np.isfinite(wall_s))
    day_numbers = (wall_s[np.isfinite(wall_s)] // DAY_S).astype(np.int64)
    days = day_numbers - day_numbers.min()
    sites, site_of_row = _sites(table, site_column)
    check_size(int(days.max()) + 1, len(sites), str(path))

    is_on = _states(table, state_column)
    on = np.zeros((days.max() + 1, len(sites)), bool)
    off = np.zeros_like(on)
    on[days[is_on], site_of_row[is_on]] = True
    off[days[~is_on], site_of_row[~is_on]] = True
    if (both := (on & off)[days, site_of_row]).any():
        row = int(both.argmax())
        raise table.error(f"site {quoted(sites[site_of_row[row]])} is both on and off on this date", row)
    first_day = _EPOCH + timedelta(days=int(day_numbers.min()))
    return Trial(first_day, sites, on, off, _day_start_hour(table)), list(table.told())


def _column(table: Table, name: str, *candidates: int | None) -> int:
    found = [column for column in candidates if column is not None]
    if not found:
        raise table.error(f"has no column {quoted(name)}: a trial needs date, site and saving; {table.listing()}")
    return found[0]


def _sites(table: Table, column: int) -> tuple[tuple[str, ...], Ints]:
    texts = table.texts(column)
    if "" in texts:
        raise table.error("the site's name is missing", texts.index(""), column)
    names = [_SPREADSHEET_MARK.sub(r"\1", text) for text in dict.fromkeys(texts)]
    spellings = Directory(())
    index: dict[str, int] = {}
    numbers = [index.setdefault(spellings.spelling(name), len(index)) for name in names]
    number_of = dict(zip(dict.fromkeys(texts), numbers, strict=True))
    return tuple(index), np.array([number_of[text] for text in texts])


def _states(table: Table, column: int) -> Bools:
    texts = table.texts(column)
    states = [_STATES.get(text.casefold()) for text in texts]
    if None in states:
        row = states.index(None)
        raise table.error(f"{quoted(texts[row])} is neither on nor off", row, column)
    return np.array(states, bool)


def _day_start_hour(table: Table) -> int:
    column = table.named("from")
    if column is None:
        return 0
    texts = table.texts(column)
    hours = {text: clock_s(text) / 3600 for text in set(texts)}
    for row, text in enumerate(texts):
        if hours[text] not in range(24) or hours[text] != hours[texts[0]]:
            raise table.error(f"{quoted(text)} must be a full hour such as 12:00, the same in every row", row, column)
    return int(hours[texts[0]])
