"""A beam search, for towns whose narrow rates and small reservoirs defeat the local search."""
