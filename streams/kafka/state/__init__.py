"""The zones' tables: buffered in memory, committed to the changelog, copied to RocksDB."""
