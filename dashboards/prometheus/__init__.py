"""The alert rules, and a private Prometheus."""
