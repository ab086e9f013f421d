"""What a zone learns from its own stream: its pay, its rides and visits, and its errors."""
