"""What a planner is told about a rota, or about the lack of one."""
