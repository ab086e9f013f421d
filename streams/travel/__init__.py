"""Travel times behind one small interface."""
