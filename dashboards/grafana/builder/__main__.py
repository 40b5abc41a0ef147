"""`python -m dashboards.grafana.builder` writes the dashboards."""

from dashboards.assets import GRAFANA
from dashboards.grafana.builder.boards import dashboard_files

if __name__ == "__main__":
    for name, text in dashboard_files().items():
        (GRAFANA / name).write_text(text)
