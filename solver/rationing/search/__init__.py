"""Ways to a first plan, to better ones, and to a proof that none is better."""
