import pytest

from streams.settings import CoreSettings
from tests.tiffin.replay.logs import write
from tiffin.replay.log import Log, LogOptions


@pytest.fixture
def read(tmp_path):
    def reading(rows, shifts=None, settings=None, **options):
        shifts = shifts and write(tmp_path / "shifts.csv", shifts)
        orders, settings = write(tmp_path / "log.csv", rows), CoreSettings(**settings or {})
        return Log.read([orders], LogOptions(shifts=shifts, **options), settings)

    return reading
