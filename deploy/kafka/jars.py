"""Fetches the broker's jars with Maven, once."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HOW_TO_GET_KAFKA = (
    "a local Kafka needs Java 17 or later and Maven "
    "(apt-get install default-jdk-headless maven, or brew install maven)"
)
_POM = Path(__file__).with_name("pom.xml")
_COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"


class LaunchError(Exception):
    """The broker could not be fetched or started."""


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tiffin"


def can_launch() -> bool:
    return bool(shutil.which("java")) and (_jar_folder().is_dir() or bool(shutil.which("mvn")))


def kafka_jars() -> Path:
    """The folder of the broker's jars, which include Kafka's Java client."""
    if not can_launch():
        raise LaunchError(HOW_TO_GET_KAFKA)
    folder = _jar_folder()
    if not folder.is_dir():
        _fetch(folder)
    return folder


def _jar_folder() -> Path:
    return cache_folder() / f"kafka-jars-{hashlib.sha256(_POM.read_bytes()).hexdigest()[:12]}"


def _fetch(folder: Path) -> None:
    print(f"Fetching Apache Kafka into {folder} (about 45 MB, once)", file=sys.stderr)
    folder.parent.mkdir(parents=True, exist_ok=True)
    # The folder appears whole or not at all, so an interrupted download is never mistaken for one.
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        partial = Path(scratch) / "jars"
        options = ["-DincludeScope=runtime", f"-DoutputDirectory={partial}"]
        maven = subprocess.run(
            ["mvn", "--batch-mode", "--quiet", "--file", str(_POM), _COPY_JARS, *options],
            capture_output=True,
            text=True,
        )
        if maven.returncode:
            raise LaunchError(f"Maven could not fetch Kafka:\n{maven.stdout}{maven.stderr}")
        if not folder.is_dir():
            partial.rename(folder)
