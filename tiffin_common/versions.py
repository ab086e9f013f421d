"""The version of each stored format, and the one check of it."""

CORE_ROWS_VERSION = 3
DATA_FOLDER_VERSION = 1
FEATURE_ROWS_VERSION = 1
MODEL_FILES_VERSION = 2
ZONE_LOG_VERSION = 2

# What `tiffin --version` prints.
STORED_FORMATS = {
    "core rows": CORE_ROWS_VERSION,
    "data folder": DATA_FOLDER_VERSION,
    "feature rows": FEATURE_ROWS_VERSION,
    "model files": MODEL_FILES_VERSION,
    "zone log": ZONE_LOG_VERSION,
}


class NewerFormatError(ValueError):
    """Something stored was written by a newer Tiffin, and reading on could damage it."""


def check_version(found: int, newest: int, what: str) -> None:
    if found > newest:
        raise NewerFormatError(
            f"{what} has version {found} and this Tiffin reads up to {newest}; upgrade Tiffin"
        )
