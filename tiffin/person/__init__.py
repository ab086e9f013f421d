"""What is stored of one courier or customer, and their erasure."""
