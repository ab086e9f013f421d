"""What every method shares: memory layout, timing, pay and the route report."""
