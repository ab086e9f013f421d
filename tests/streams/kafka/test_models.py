import time

import pytest

from models.files import FILE_NAME, save_models
from models.learned import Models
from streams.events import parse
from tests.streams.kafka.harness.platform import until
from tests.streams.kafka.support import online, posted

pytestmark = pytest.mark.slow


async def test_new_models_serve_without_a_restart(platform, start_worker, tmp_path):
    folder = tmp_path / "models"
    first = save_models(Models(), folder)
    worker = start_worker(
        {"TIFFIN_PREDICTION__MODELS": str(folder), "TIFFIN_WORKER__MODEL_CHECK_INTERVAL_S": "0.1"}
    )
    assert worker.metric("tiffin_model_info", version=first) == 1

    # With a band of no width, p90 is the mean: the advice shows which models made it.
    second = save_models(Models(band_factors=(0, 0)), folder)
    await until(lambda: worker.metric("tiffin_model_info", version=second))
    (folder / FILE_NAME).write_text("{")
    await until(lambda: worker.metric("tiffin_model_reloads_total", outcome="refused"))
    assert worker.metric("tiffin_model_info", version=second) == 1

    now_s = time.time()
    await platform.publish(
        [online("ada", now_s), posted("soup", now_s, quoted_ready_at=now_s + 60)]
    )
    await until(lambda: platform.advice)
    (order,) = platform.advice[0]["orders"]
    assert order["ready_p90_at"] == order["ready_at"]

    ready = {"zone": "turin", "order_id": "soup", "at": now_s}
    await platform.publish([parse("order-ready", ready)])
    await until(lambda: worker.metric("tiffin_ready_error_minutes_count") == 2)
    assert round(worker.metric("tiffin_ready_error_minutes_sum", source="quote"), 3) == 1
