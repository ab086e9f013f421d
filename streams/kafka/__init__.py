"""The Faust shell around the dispatch core."""
