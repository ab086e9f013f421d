"""Fitting and judging the networks. Needs the extra `train`; nothing that serves imports it."""
