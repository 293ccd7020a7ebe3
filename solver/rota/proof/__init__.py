"""Relaxations that every rota satisfies. They give the bound, and prove that no rota exists."""
