"""A broker as a platform's operators would set it up: TLS, logins, ACLs and a topic policy."""

import json
import subprocess
import threading
import time
from base64 import b64encode
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs

import jwt
from aiokafka.protocol.admin import CreateAclsRequest

from deploy.kafka import LocalKafka, kafka_jars
from streams.kafka.clients import open_admin
from streams.kafka.settings import OUTPUT_TOPICS, KafkaSettings

PASSWORD = "lentils-and-rice"
TOKEN_LIFE_S = 3
_LOGINS = "org.apache.kafka.common.security"
_RESOURCES = {"topic": 2, "group": 3, "transactions": 5}
_OPERATIONS = {"Read": 3, "Write": 4, "Create": 5, "DescribeConfigs": 10}
_PREFIXED, _ALLOW, _DENY = 4, 3, 2


class SecuredKafka(LocalKafka):
    """`admin`, and anyone on the plain port, may do anything; `tiffin` only what it is granted."""

    def __init__(self, folder):
        super().__init__(folder)
        self.certificate, self.key = folder / "certificate.pem", folder / "key.pem"
        subject = ["-subj", "/CN=broker", "-addext", "subjectAltName=IP:127.0.0.1"]
        key = ["-newkey", "rsa:2048", "-nodes", "-keyout", self.key, "-out", self.certificate]
        subprocess.run(["openssl", "req", "-x509", *subject, *key], check=True, capture_output=True)
        (folder / "both.pem").write_text(self.key.read_text() + self.certificate.read_text())
        policy = Path(__file__).with_name("ManagedTopicPolicy.java")
        subprocess.run(["javac", "-cp", kafka_jars() / "*", "-d", folder, policy], check=True)
        self.class_path.append(folder)
        self.properties |= {
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS;User:admin;User:CN=broker",
            "create.topic.policy.class.name": policy.stem,
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": str(folder / "both.pem"),
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": str(self.certificate),
        }
        mutual = {"listener.name.ssl.ssl.client.auth": "required"}
        self.mutual_tls_address = self.add_listener("SSL", mutual)
        users = f'user_admin="{PASSWORD}" user_tiffin="{PASSWORD}"'
        own = "listener.name.sasl_ssl"
        self.sasl_address = self.add_listener(
            "SASL_SSL",
            {
                f"{own}.sasl.enabled.mechanisms": "PLAIN,OAUTHBEARER",
                f"{own}.plain.sasl.jaas.config": (
                    f"{_LOGINS}.plain.PlainLoginModule required {users};"
                ),
                f"{own}.oauthbearer.sasl.jaas.config": (
                    f"{_LOGINS}.oauthbearer.OAuthBearerLoginModule required "
                    'unsecuredLoginStringClaim_sub="broker" '
                    'unsecuredValidatorRequiredScope="kafka";'
                ),
                # With this, a connection ends when its token does.
                f"{own}.oauthbearer.connections.max.reauth.ms": "3600000",
            },
        )

    async def grant(self, rights, *, deny=False):
        """Each is (operation, kind of resource, the start of its names)."""
        async with open_admin(KafkaSettings(broker=self.address)) as admin:
            for operation, kind, name in rights:
                who = ("User:tiffin", "*", _OPERATIONS[operation], _DENY if deny else _ALLOW)
                await admin._send_request(
                    CreateAclsRequest(_RESOURCES[kind], name, _PREFIXED, *who)
                )


def documented_rights(settings):
    """The least that docs/operate/kafka.md says a worker needs, once its topics exist."""
    internal = (settings.zone_log_topic, settings.changelog_topic)
    return [
        *(("Read", "topic", name) for name in (*settings.input_topics, *internal)),
        *(("Write", "topic", name) for name in (*map(settings.topic, OUTPUT_TOPICS), *internal)),
        ("Read", "group", settings.group_id),
        ("Write", "transactions", f"{settings.changelog_topic}-"),
    ]


class TokenServer(ThreadingHTTPServer):
    """Grants client credentials to `admin`. Its tokens are unsigned, and last seconds."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _TokenHandler)
        self.url, self.issued = f"http://127.0.0.1:{self.server_port}/token", []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _TokenHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        login = "Basic " + b64encode(f"admin:{PASSWORD}".encode()).decode()
        if (self.headers["Authorization"], form["grant_type"]) != (login, ["client_credentials"]):
            self.send_error(401)
            return
        claims = {"sub": "admin", "exp": time.time() + TOKEN_LIFE_S, "scope": form["scope"]}
        self.server.issued.append(token := jwt.encode(claims, None, algorithm="none"))
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps({"access_token": token, "expires_in": TOKEN_LIFE_S}).encode())

    def log_message(self, *_):
        pass
