"""Saving against users' speed: the same network planned under one rule after another. See docs/radio.md."""
