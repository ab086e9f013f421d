"""What the operator and the platform are told."""
