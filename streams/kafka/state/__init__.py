"""The zones' tables: committed to the changelog, and copied to RocksDB."""
