"""Runs Apache Kafka on loopback until it is interrupted."""

import argparse
import signal
import sys
from pathlib import Path

from deploy.kafka.broker import LocalKafka
from deploy.kafka.jars import LaunchError, cache_folder


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m deploy.kafka", description=__doc__)
    parser.add_argument("--port", type=int, default=9092)
    parser.add_argument("--data", type=Path, help="where topics are kept (default: in the cache)")
    arguments = parser.parse_args()
    folder = arguments.data or cache_folder() / f"kafka-data-{arguments.port}"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with LocalKafka(folder.resolve(), arguments.port) as kafka:
            print(f"Kafka is on {kafka.address}; data and log in {folder}. Ctrl-C stops it.")
            sys.stdout.flush()
            return kafka.wait()
    except LaunchError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 0


if __name__ == "__main__":
    sys.exit(main())
