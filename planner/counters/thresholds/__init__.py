"""The rule by which base stations put their own cells to sleep: replaying it on a history, and tuning it."""
