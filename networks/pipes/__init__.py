"""Pipe networks: importing EPANET files, drawing them, and linking them to a rationing network."""
