"""Which of an object's counters give its volume, its resource-block use and its power."""

import re
from dataclasses import dataclass
from functools import lru_cache

from planner.importers.columns import Counter, find_counter

Term = tuple[str, float]  # a counter's name in the file, and its factor

COMBINED = "\n"  # joins the kinds, and the labels, of a subcounter with several filters
_FILTER = re.compile(r"(?:(?:s-?nssai|nssai|slice|plmn(?:id)?|5qi|qci|qos)[._=-]?)?[^._]+", re.IGNORECASE)
_SUBCOUNTERS = (
    ("total", re.compile(r"(sum|total|tot|filter)", re.IGNORECASE)),
    ("slice", re.compile(r"(?:s-?nssai|nssai|slice)[._=-]?(.+)", re.IGNORECASE)),
    ("plmn", re.compile(r"plmn(?:id)?[._=-]?([^._]+)", re.IGNORECASE)),
    ("qos", re.compile(r"(?:(?:5qi|qci|qos)[._=-]?)?(\d{1,3})", re.IGNORECASE)),
    ("plmn", re.compile(r"(\d{5,6}|\d\d[\dF]{2}\d\d|\d{3}-\d{2,3})", re.IGNORECASE)),
    ("slice", re.compile(r"([^._]+)")),
)


@dataclass(frozen=True)
class Choice:
    """The counters to use. `parts` has the volume's subcounters by kind (slice, plmn or qos) and label."""

    volume: Term | None
    is_rate: bool
    parts: dict[str, dict[str, Term]]
    block_use: Term | None
    block_counts: tuple[str, str] | None
    power: Term | None
    energy: Term | None
    measures: dict[str, str]  # of the counters above, by name


@lru_cache(maxsize=2**16)
def meaning(name: str, own: Counter | None) -> tuple[Counter, str, str] | None:
    """A known counter, with the kind and label of its subcounter: `DRB.PdcpSduVolumeDL.010003e8` is a slice's.

    `own` is a counter that the user has named.
    """
    if own and name.casefold() == own.name.casefold():
        return own, "total", ""
    if counter := find_counter(name):
        return counter, "total", ""
    for separator in list(re.finditer("[._]", name[:200]))[:3]:
        counter = find_counter(name[: separator.start()])
        if counter and counter.measure in ("volume", "rate"):
            rest = name[separator.end() :]
            if counter.vendor == "3gpp" and (filters := _combined_filters(rest)):
                return counter, *filters
            if (one := _filter(rest)) and (counter.vendor == "3gpp" or rest.startswith(f"{one[0]}=")):
                return counter, *one
    return None


def _filter(text: str) -> tuple[str, str] | None:
    """Its kind and its label."""
    return next(((kind, match[1]) for kind, pattern in _SUBCOUNTERS if (match := pattern.fullmatch(text))), None)


def _combined_filters(text: str) -> tuple[str, str] | None:
    """TS 28.552 lets a PLMN, a QoS class and a slice be combined, as in `_00101_9_010003e8`."""
    filters = [found for part in _FILTER.findall(text[:200]) if (found := _filter(part))]
    kinds = [kind for kind, _ in filters]
    is_per_user = text.upper().endswith("UEID")
    if len(filters) < 2 or len(set(kinds)) < len(kinds) or "total" in kinds or is_per_user or "=" in text:
        return None
    return COMBINED.join(kinds), COMBINED.join(label for _, label in filters)


@lru_cache(maxsize=4096)
def choose(names: tuple[str, ...], own: Counter | None) -> Choice:
    """The best of these counters for each measure."""
    known = sorted((found[0].rank, name, *found) for name in names if (found := meaning(name, own)))
    if own and known and known[0][2] == own and own.measure == "block_use":  # the user prefers it to any volume
        known = known[:1]
    loads = [counter for _, _, counter, _, _ in known if counter.measure in ("volume", "rate")]
    totals: dict[str, Term] = {}
    parts: dict[str, dict[str, Term]] = {}
    measures = {}
    for _, name, counter, kind, label in known:
        if counter in loads and counter != loads[0]:
            continue
        if kind != "total":
            parts.setdefault(kind, {})[label] = name, counter.factor
            of = kind.replace("plmn", "PLMN").replace("qos", "QoS class").replace(COMBINED, " and ")
            measures[name] = f"{counter.measure} of one {of}"
        elif (measure := "volume" if counter in loads else counter.measure) not in totals:
            totals[measure], measures[name] = (name, counter.factor), counter.measure.replace("_", " ")
    used = totals.get("blocks_used")
    available = totals.get("blocks_available")
    return Choice(
        volume=totals.get("volume"),
        is_rate=bool(loads) and loads[0].measure == "rate",
        parts=parts,
        block_use=totals.get("block_use"),
        block_counts=(used[0], available[0]) if used and available else None,
        power=totals.get("power"),
        energy=totals.get("energy"),
        measures=measures,
    )
