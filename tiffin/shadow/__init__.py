"""Tiffin beside a platform's own dispatcher: forecasts scored on real claims and taps."""
