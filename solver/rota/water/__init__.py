"""How water moves under a rota, on arrays."""
