"""Scripted experiments: what happens to a running network, and the record of how it fared."""
