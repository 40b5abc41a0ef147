"""The counters model behind the model interface."""
