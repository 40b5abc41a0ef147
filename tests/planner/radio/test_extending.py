import math
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from planner.budget import Budget
from planner.formats.sectors import Sectors
from planner.radio import task
from planner.radio.auto import search
from planner.radio.explanation import Explainer
from planner.radio.fault import Fault
from planner.radio.limits import LIMITS
from planner.radio.model import RadioModel
from topologies.generators import city_scenario


def test_the_limit_that_the_manual_adds_binds_the_search_with_no_change_to_the_kernel(monkeypatch):
    page = (Path(__file__).parents[3] / "docs" / "extending.md").read_text()
    added = {"Sectors": Sectors, "Fault": Fault}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page.split("\n## ")[1], re.DOTALL)), added)
    monkeypatch.setattr(task, "LIMITS", (*LIMITS, added["CarrierLimit"]))
    city = city_scenario(33, load=0.2, speed_rule=False)
    city = city.model_copy(update={"radio": city.radio.model_copy(update={"min_carriers": 2, "grid_m": 100})})
    model = RadioModel.from_scenario(city)
    sectors, free = model.network.sectors, task.Task.on(model.network)

    awake = search(model, free, Budget(math.inf, 20))

    assert set(np.bincount(sectors.of_station, awake)) == {2}
    assert "would have only 1 carrier" in Explainer(model, free, awake).explain(np.argmax(awake & free.free))
    for state, faults in ((awake, 0), (model.must_stay_on, len(sectors))):
        given = SimpleNamespace(scenario=city, sector_names=sectors.names, awake=state, in_service=model.everyone)
        assert len(list(added["_carriers"](given))) == faults
