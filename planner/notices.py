"""Sentences that must read the same wherever a result is shown."""

UPPER_LIMIT = "This saving is an upper limit: the range model ignores interference and coverage."
GENERATED = "This network is generated, and is not a real one."  # as a note of a scenario
