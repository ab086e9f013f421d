"""What `--messy` adds to a day: mistakes, new kinds of orders, and wilful couriers."""
