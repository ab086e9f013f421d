"""The gateway and its pages."""
