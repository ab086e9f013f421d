"""What can be checked of the deployment files without a container engine."""

import json
import re
import shutil
import subprocess
import tomllib
from importlib import import_module
from importlib.metadata import distribution

import jsonschema
import pytest
import typer
import yaml

from tests.deploy.monitoring import HOW_TO_GET_PROMETHEUS, PROMETHEUS, alerts
from tests.support import ROOT, require
from tiffin.settings import load_settings

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]


@pytest.mark.slow
@pytest.mark.parametrize("arguments", ["check config prometheus.yml", "test rules alerts.test.yml"])
def test_promtool_is_content(arguments):
    require(shutil.which("promtool"), HOW_TO_GET_PROMETHEUS)
    subprocess.run(["promtool", *arguments.split()], cwd=PROMETHEUS, check=True)


def test_every_alert_is_seen_to_fire_and_has_advice():
    tests = yaml.safe_load((PROMETHEUS / "alerts.test.yml").read_text())["tests"]
    cases = [case for test in tests for case in test["alert_rule_test"]]
    assert {case["alertname"] for case in cases if "exp_alerts" in case} == set(alerts())
    advice = (ROOT / "docs/operate/alerts.md").read_text()
    assert [name for name in alerts() if name not in advice] == []


def test_the_compose_file_meets_the_specification():
    # Only its copy of the schema is used: its command needs a newer click than Faust allows.
    schema = distribution("check-jsonschema").locate_file(
        "check_jsonschema/builtin_schemas/vendor/compose-spec.json"
    )
    jsonschema.validate(COMPOSE, json.loads(schema.read_bytes()))


def test_services_are_checked_for_health_and_open_only_loopback():
    for name, service in SERVICES.items():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ())), name
        assert "healthcheck" in service or "profiles" in service, name


def test_prometheus_scrapes_ports_that_the_services_serve():
    for job in yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text())["scrape_configs"]:
        service, port = job["static_configs"][0]["targets"][0].split(":")
        assert SERVICES[service]["ports"][0].endswith(f":{port}")


@pytest.mark.parametrize("name", [name for name in SERVICES if "build" in SERVICES[name]])
def test_tiffin_takes_each_services_command(name):
    command, *arguments = SERVICES[name]["command"]
    app = import_module(f"tiffin.cli.{command}").app
    broker = typer.main.get_command(app).make_context(command, arguments).params["broker"]
    assert f"://{broker}," in SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]


def test_the_images_variables_are_settings(monkeypatch):
    for name, value in re.findall(r"(TIFFIN_\w+)=(\S+)", (ROOT / "Dockerfile").read_text()):
        monkeypatch.setenv(name, value)
    worker = load_settings().worker
    assert SERVICES["worker"]["volumes"] == [f"worker:{worker.state_dir}"]
    assert (worker.host, worker.port) == ("0.0.0.0", 6066)


def test_the_build_context_holds_every_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    let_in = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert {*packages, "pyproject.toml", project["project"]["readme"]} <= set(let_in)
