"""The rota: a short pattern of turns for open-or-shut valves, which repeats until the drought ends."""
