"""The radio model behind the model interface. planner/radio has its formulas and its algorithms."""
