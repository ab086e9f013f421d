"""Schemathesis sends a real server what the OpenAPI document allows, and what it does not."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.tiffin.serve.servers import PLATFORM, online, posting

# Not `positive_data_acceptance`: a schema cannot say that a fee depends on the zone's goal.
# Not `negative_data_rejection`: numbers in quotes and blank fields are read on purpose.
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance,ignored_auth,unsupported_method"
)
# Ids that exist, so that real plans and outlooks are held to the document too.
KNOWN_IDS = """
[[operations]]
include-method = "GET"
parameters = { "path.zone" = "north", "path.courier_id" = "c1", "path.order_id" = "o1" }
"""


@pytest.mark.slow
def test_the_server_keeps_to_its_document(start_serve, tmp_path):
    server = start_serve({"TIFFIN_GATEWAY__EVENTS_PER_S__PLATFORM": "1e9"})
    server.send("courier-status", online())
    server.send("order-posted", posting())
    server.wait_for_order("o1", "offered")
    (tmp_path / "schemathesis.toml").write_text(KNOWN_IDS)
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"),
        *("--header", f"Authorization: Bearer {PLATFORM}", "--checks", CHECKS),
        *("--seed", "1", "--max-examples", "60", "--phases", "fuzzing", "--no-color"),
        *("--exclude-path-regex", "/stream$", "--suppress-health-check", "all"),
        *("--generation-database", "none"),
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-8000:] + result.stderr
    assert server.metric("tiffin_events_total") > 20
    assert server.stop() == 0
    assert '"traceback"' not in server.log.read_text()
