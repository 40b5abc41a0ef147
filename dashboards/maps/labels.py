"""Names beside the marks of a map. Every map that Matplotlib draws is labelled here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from dashboards.style import INK
from planner.arrays import Floats

_POINTS_PER_INCH = 72
_GAP_PT = 2.0  # between a mark and its name
_MOST_STACKED = 4  # lines of names above or below one mast
_SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)], float)
_DIRECTIONS = _SIDES / np.linalg.norm(_SIDES, axis=1, keepdims=True)
_BACKING = {"boxstyle": "round,pad=0.08", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}


@dataclass(frozen=True)
class MapLabel:
    """The name of a mark at `point`, in the axes' units. It stands as nearly `towards` that direction as it can.

    The mark reaches as far as `radius_pt` on paper plus `radius` in the axes' units.
    """

    text: str
    point: tuple[float, float]
    radius_pt: float = 2.0
    radius: float = 0.0
    towards: tuple[float, float] = (0.0, -1.0)
    bold: bool = False


def label_map(axes: Axes, labels: Sequence[MapLabel], size_pt: float = 8) -> None:
    """Each name goes beside its mark where it covers no other name or mark, or else is left out. Earlier ones win.

    Call this last: it lays the figure out, and the room that it finds holds only for that layout.
    """
    if not labels:
        return
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    px_per_pt = axes.figure.dpi / _POINTS_PER_INCH
    pt_per_unit = axes.bbox.width / px_per_pt / np.ptp(axes.get_xlim())
    labels = [replace(label, radius_pt=label.radius_pt + label.radius * pt_per_unit) for label in labels]
    centres_px = axes.transData.transform(np.array([label.point for label in labels]))
    taken = [
        _box(centre_px, np.full(2, label.radius_pt * px_per_pt / np.sqrt(2)))  # the square inside a round mark
        for label, centre_px in zip(labels, centres_px, strict=True)
    ]
    for label, centre_px in zip(labels, centres_px, strict=True):
        text = axes.annotate(label.text, label.point, (0, 0), textcoords="offset points", in_layout=False)
        text.set(ha="center", va="center", size=size_pt, color=INK, zorder=4, bbox=_BACKING)
        text.set_fontweight("bold" if label.bold else "normal")
        half_px = np.asarray(text.get_window_extent().size) / 2
        for offset_pt in _offsets_pt(label, half_px / px_per_pt):
            box = _box(centre_px + offset_pt * px_per_pt, half_px)
            inside = axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max)
            if inside and not box.count_overlaps(taken):
                text.set_position(tuple(offset_pt))
                taken.append(box)
                break
        else:
            text.remove()


def _offsets_pt(label: MapLabel, half_pt: Floats) -> Iterator[Floats]:
    """From the mark to the middle of its name: each side in order of preference, and then further lines."""
    order = np.argsort(-_DIRECTIONS @ label.towards, kind="stable")
    beside = _DIRECTIONS * (label.radius_pt + _GAP_PT) + _SIDES * half_pt
    yield from beside[order]
    line_pt = 2 * half_pt[1] + _GAP_PT
    for line in range(1, _MOST_STACKED):
        yield from (beside[side] + _SIDES[side] * line * line_pt for side in order if _SIDES[side, 0] == 0)


def _box(centre: Floats, half: Floats) -> Bbox:
    return Bbox([centre - half, centre + half])
