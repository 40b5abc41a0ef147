"""Who sleeps next. A schedule replays this over a table, and the controller runs it on a clock."""
