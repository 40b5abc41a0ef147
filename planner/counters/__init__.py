"""The model of a network that is known only by its counters: its fits, its search and its verifier."""
