"""What the planning kinds share: the network, and the timetable that each of them gives."""
