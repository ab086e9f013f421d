"""Recorded days, from public data sets and platforms' logs: read, played and reported."""
