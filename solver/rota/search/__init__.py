"""Finding a fair rota. Work is counted in moves, so the clock never changes the answer unless time runs out."""
