"""From a KPI export to a scenario on the counters model: its cells, their sectors and layers, and their curves."""
