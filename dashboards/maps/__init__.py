"""Pictures of plans and placements."""
