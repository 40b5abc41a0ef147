"""If a result is meant to change, `python -m tests.releases.results` records it anew."""

import json

import pytest

from tests.releases.results import ALGORITHMS, RECORD, arithmetic, results_on

# Other rounding sends a search down another path, as another seed does. Seeds differ by up to 6 % on these networks.
BETWEEN_SEEDS = 0.08


def watts_and_kwh(lines):
    return {name: float(line.split()[0]) for name, line in lines.items() if " W," in line or " kWh," in line}


@pytest.mark.parametrize("model", ALGORITHMS)
def test_plans_and_schedules_are_as_recorded(model):
    record = json.loads(RECORD.read_text())
    today = results_on(model)
    assert watts_and_kwh(today) == pytest.approx(watts_and_kwh(record[model]), rel=BETWEEN_SEEDS)
    if record["arithmetic"] == arithmetic():
        assert today == record[model]
