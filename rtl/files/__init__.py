"""The files that builds leave: the cache, and the user's outputs."""
