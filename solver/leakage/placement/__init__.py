"""Where the devices go for one case: exactly on a branched network, by search on any other."""
