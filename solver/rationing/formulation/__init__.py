"""A problem as arrays, a candidate plan, and the mixed-integer models with their goals."""
