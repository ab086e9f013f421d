"""How the core's state is laid out in tables, and in which version."""
