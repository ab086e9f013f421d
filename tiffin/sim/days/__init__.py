"""Days to play, and readers for the public data sets."""
