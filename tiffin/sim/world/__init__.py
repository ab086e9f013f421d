"""The platform and its couriers. They know the truth, and the planner only through messages."""
