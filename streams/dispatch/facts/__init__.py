"""What the platform has said: orders, couriers and the time."""
