"""A stand-in for Confluent's schema registry: what its serializers and Tiffin ask of it."""

import json
import re
import threading
from base64 import b64encode
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit
from uuid import UUID

USERNAME, PASSWORD = "reader", "saffron-and-salt"


class StandInRegistry(ThreadingHTTPServer):
    """Wants a login. While `failure` is a status, it answers that to everything.

    `kind` may be "confluent-7", which has no route for GUIDs, or "redpanda", which with ACLs
    answers 403 for an id that it does not know.
    """

    def __init__(self, kind="confluent-8"):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.schemas, self.subjects, self.reads, self.failure = [], {}, 0, None
        self.kind = kind
        login = {"URL": self.url, "USERNAME": USERNAME, "PASSWORD": PASSWORD}
        self.environment = {f"TIFFIN_KAFKA__SCHEMA_REGISTRY__{k}": v for k, v in login.items()}
        self.contexts = {}  # by subject and id: schemas outside the default context

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def register(self, subject, schema):
        if schema not in self.schemas:
            self.schemas.append(schema)
        number = self.schemas.index(schema) + 1
        versions = self.subjects.setdefault(subject, [])
        if number not in versions:
            versions.append(number)
        return self.describe(number) | {"subject": subject, "version": versions.index(number) + 1}

    def describe(self, number):
        schema = self.schemas[number - 1]
        # The real one leaves the type out for Avro.
        stated = {name: value for name, value in schema.items() if value != "AVRO"}
        return stated | {"id": number, "guid": str(UUID(int=number))}

    def read(self, path, subject):
        self.reads += 1
        if path == "/schemas/types":
            return 200, ["AVRO", "JSON", "PROTOBUF"]
        routes = "ids|guids" if self.kind == "confluent-8" else "ids"
        if found := re.fullmatch(rf"/schemas/({routes})/(.+)", path):
            number = int(found[2]) if found[1] == "ids" else UUID(found[2]).int
            if schema := self.contexts.get((subject, number)):
                return 200, {"schema": schema}
            if 0 < number <= len(self.schemas) and (
                subject is None or number in self.subjects.get(subject, ())
            ):
                return 200, self.describe(number)
            if self.kind == "redpanda":
                return 403, {"error_code": 403, "message": "Forbidden (missing required ACLs)"}
            return 404, {"error_code": 40403, "message": f"Schema {found[2]} not found"}
        if found := re.fullmatch(r"/subjects/([^/]+)/versions/(\d+)", path):
            subject, version = unquote(found[1]), int(found[2])
            about = {"subject": subject, "version": version}
            return 200, self.describe(self.subjects[subject][version - 1]) | about
        return 404, {"error_code": 404, "message": "HTTP 404 Not Found"}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        subject = parse_qs(urlsplit(self.path).query).get("subject", [None])[0]
        self._answer(lambda path: self.server.read(path, subject))

    def do_POST(self):
        schema = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self._answer(lambda path: (200, self.server.register(unquote(path.split("/")[2]), schema)))

    def _answer(self, handle):
        login = b64encode(f"{USERNAME}:{PASSWORD}".encode()).decode()
        status = self.server.failure or (self.headers["Authorization"] != f"Basic {login}" and 401)
        status, body = (
            (status, {"error_code": status}) if status else handle(urlsplit(self.path).path)
        )
        self.send_response(status)
        self.send_header("Content-Type", "application/vnd.schemaregistry.v1+json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass
