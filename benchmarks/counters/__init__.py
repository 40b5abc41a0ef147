"""The counters model: its plans on the true radio, and its time and memory on large exports."""
