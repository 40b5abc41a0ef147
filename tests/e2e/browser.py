"""Using the live page as a person would."""


def trace(page, name):
    return page.evaluate("(name) => document.getElementById('map').data.find((trace) => trace.name === name)", name)


def map_range(page, axis="x"):
    return page.evaluate(f"document.getElementById('map').layout.{axis}axis.range")


def place_of(page, state, name):
    """Where in the window a station's mark is."""
    marks, box = trace(page, state), page.locator("#map").bounding_box()
    (left, right), (bottom, top) = map_range(page), map_range(page, "y")
    x, y = (marks[axis][marks["customdata"].index(name)] for axis in "xy")
    return box["x"] + box["width"] * (x - left) / (right - left), box["y"] + box["height"] * (top - y) / (top - bottom)


def point_at(page, state, name):
    """Move the mouse onto a station's mark."""
    page.locator("#map").scroll_into_view_if_needed()
    place = place_of(page, state, name)
    page.mouse.move(*place, steps=2)
    return place


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
