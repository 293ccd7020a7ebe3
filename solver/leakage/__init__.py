"""The leakage study of Silva et al. (2020): where to put boosters and pressure-reducing valves."""
