"""What a planner is told beside the plan: proofs, warnings, limits and conflicts."""
