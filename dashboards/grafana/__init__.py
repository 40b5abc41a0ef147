"""The Grafana dashboards, their builder, and a private server for them."""
