"""Events at rest, in files and in topics: reading them, dead letters, and exports."""
