"""The range model behind the model interface. planner/consolidation has its algorithms."""
