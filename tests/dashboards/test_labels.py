from itertools import combinations

import numpy as np

from dashboards.maps.labels import MapLabel, label_map
from dashboards.style import styled_figure


def boxes_of(labels):
    """Where the names ended up, and the marks and the frame, in pixels."""
    with styled_figure(5, 4) as figure:
        axes = figure.add_subplot(xlim=(0, 1), ylim=(0, 1))
        label_map(axes, labels)
        marks = axes.transData.transform([label.point for label in labels])
        return {text.get_text(): text.get_window_extent() for text in axes.texts}, marks, axes.bbox


def test_in_a_crowd_no_name_covers_another_or_a_mark_or_leaves_the_frame():
    points = np.random.default_rng(0).random((120, 2))
    boxes, marks, frame = boxes_of([MapLabel(f"station {n}", tuple(point)) for n, point in enumerate(points)])
    assert 30 < len(boxes) < 120
    assert not any(first.overlaps(second) for first, second in combinations(boxes.values(), 2))
    assert not any(box.count_contains(marks) for box in boxes.values())
    assert all(frame.contains(*box.min) and frame.contains(*box.max) for box in boxes.values())


def test_a_name_stands_on_the_side_asked_for_and_clear_of_a_wide_mark():
    boxes, [(x, _)], frame = boxes_of([MapLabel("west", (0.5, 0.5), radius=0.2, towards=(-1, 0))])
    assert boxes["west"].x1 < x - 0.2 * frame.width


def test_the_stations_of_one_mast_are_all_named():
    boxes, _, _ = boxes_of([MapLabel(f"sector {n}", (0.5, 0.5)) for n in range(6)])
    assert len(boxes) == 6
