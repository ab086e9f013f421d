"""Runs the dispatch core over a log of events, in rounds. No network is in here.

Whoever holds the log and the rows calls `Zones`, stores each round's changes, and then publishes
its messages.
"""
