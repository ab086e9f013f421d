"""Tools over what the topics hold: dead letters, and the export of a history."""
