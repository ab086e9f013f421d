import json

import pytest
from jsonschema import Draft7Validator

from streams.events import DeadLetter, encode, parse
from streams.events.schemas import documents
from streams.kafka.settings import TopicNames
from tests.streams.events.samples import ACCEPTED, REFUSED, SAMPLES
from tests.support import ROOT, run_tiffin

DOCUMENTS = documents()
# Limits that JSON Schema cannot state, or only obscurely; docs/integrate/events.md has them.
BEYOND_THE_SCHEMA = ("finite", "(0, 0)", "at: must be in", "blank", "control", "string or an")


def faults(topic, value):
    schema = DOCUMENTS[f"{topic}.schema.json"]
    validator = Draft7Validator(schema, format_checker=Draft7Validator.FORMAT_CHECKER)
    return [error.message for error in validator.iter_errors(value)]


def test_the_committed_files_are_current(tmp_path):
    assert run_tiffin("schemas", "--out", tmp_path).returncode == 0
    written, committed = (
        {file.name: file.read_text() for file in folder.iterdir()}
        for folder in (tmp_path, ROOT / "docs/schemas")
    )
    assert written == committed, "run: tiffin schemas --out docs/schemas"


def test_a_folder_that_cannot_be_written_is_a_plain_error(tmp_path):
    (tmp_path / "file").touch()
    result = run_tiffin("schemas", "--out", tmp_path / "file")
    assert (result.returncode, result.stderr) == (2, f"tiffin: {tmp_path}/file: File exists\n")


def test_every_public_topic_has_a_channel_and_a_valid_schema():
    channels = DOCUMENTS["asyncapi.json"]["channels"]
    assert set(channels) == set(TopicNames().model_dump().values())
    for channel in channels.values():
        (message,) = channel["messages"].values()
        Draft7Validator.check_schema(DOCUMENTS[message["payload"]["$ref"].removeprefix("./")])


def test_what_is_accepted_is_valid():
    for topic, field, value, _ in ACCEPTED:
        if value != "":  # tolerated for null, but not advertised
            message = SAMPLES[topic] | {field: value}
            assert faults(topic, message) == []
            assert faults(topic, json.loads(encode(parse(topic, message)))) == []


@pytest.mark.parametrize(
    ("topic", "field", "value"),
    [case[:3] for case in REFUSED if not any(text in case[4] for text in BEYOND_THE_SCHEMA)],
)
def test_what_is_refused_is_invalid(topic, field, value):
    assert faults(topic, SAMPLES[topic] | {field: value})


@pytest.mark.slow
def test_the_example_and_its_answers_are_valid():
    events = (ROOT / "examples/events.jsonl").read_text()
    answers = run_tiffin("run", "-", input=events + "{\n").stdout
    lines = [json.loads(line) for line in (events + answers).splitlines()]
    assert {"courier-recommendations", DeadLetter.destination} <= {line["topic"] for line in lines}
    for line in lines:
        assert faults(line["topic"], line["value"]) == []
