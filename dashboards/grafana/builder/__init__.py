"""Builds dashboards/grafana/*.json with Grafana's own SDK. It needs the dev extra, and is not in the wheel."""

__all__: list[str] = []
