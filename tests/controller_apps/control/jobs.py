import numpy as np

from controller_apps.control import decision
from controller_apps.control.job import Job
from controller_apps.settings import Settings
from planner.models import model_of
from planner.policy.state import PolicyInput


def job_of(scenario, current=None, headroom=0.2, just_switched=(), down=(), algorithm="auto", **fields):
    model = model_of(scenario)
    present_mbps = model.demand_mbps().sum(axis=1)
    given = PolicyInput(
        time_s=0.0,
        interval_s=900.0,
        expected_mbps=present_mbps[None] * (1 + model.margin),
        channel=model.state_of(current.awake()) if current else None,
        age_s=np.where(model.among(just_switched), 0.0, 1e6),
        headroom=np.full(len(present_mbps), headroom),
        down=model.among(down),
        present_mbps=present_mbps,
        running=current,
    )
    return Job(scenario, Settings(algorithm, effort=30).policy(), given, **fields)


def decide(job):
    return decision.decide(job).decision
