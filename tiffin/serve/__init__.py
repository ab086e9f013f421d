"""`tiffin serve`: the worker's rounds and the gateway in one process, on one folder."""
