"""Tiffin's command line, simulator and web pages."""
