"""A zone's clock, and when each event really happened."""
