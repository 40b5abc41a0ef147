"""Sends a dashboard's queries to a run's own Prometheus."""

import json
import re
import time
from string import Template

import requests

from dashboards.assets import GRAFANA

# What Grafana would put in. The range is short, because the run is.
VARIABLES = {
    "instance": "greenran",
    "slice": ".+",
    "site": ".+",
    "price": 0.25,
    "co2": 300,
    "__range": "1m",
    "__rate_interval": "8s",
}


def ask_prometheus(live, route, **parameters):
    [url] = re.findall(r"Prometheus +(http\S+)", live.output())
    answer = requests.get(f"{url}/api/v1/{route}", params=parameters, timeout=30).json()
    assert answer["status"] == "success", (parameters, answer)
    return answer["data"]


def result_of(live, target, start_s, end_s):
    """What a panel's query gives, asked for in the panel's own way."""
    query = Template(target["expr"]).substitute(VARIABLES)
    if target["instant"]:
        return ask_prometheus(live, "query", query=query)["result"]
    return ask_prometheus(live, "query_range", query=query, start=start_s, end=end_s, step=2)["result"]


def numbers_of(live, target):
    found = result_of(live, target, time.time() - 900, time.time())
    points = [point for series in found for point in series.get("values") or [series["value"]]]
    return [float(value) for _, value in points if value not in ("NaN", "+Inf", "-Inf")]


def empty_panels(live, name):
    panels = json.loads((GRAFANA / f"{name}.json").read_text())["panels"]
    return [panel["title"] for panel in panels for target in panel["targets"] if not numbers_of(live, target)]


def variable_values(live, name):
    values = {}
    for variable in json.loads((GRAFANA / f"{name}.json").read_text())["templating"]["list"]:
        if variable["type"] == "query":
            selector, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
            match = {"match[]": Template(selector).substitute(VARIABLES)}
            values[label] = ask_prometheus(live, f"label/{label}/values", **match)
    return values
