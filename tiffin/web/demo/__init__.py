"""The simulated city, played through the real core and gateway."""
