"""Who is asking, and the answers given to those who may not."""

import random
from ipaddress import ip_address

import orjson
from aiohttp import web
from yarl import URL

from tiffin.web.metrics import GatewayMetrics
from tiffin.web.settings import GatewaySettings
from tiffin.web.tokens import ANYONE, Holder, TokenError, verify

PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Real-IP")
RETRY_MS = (2000, 4000)
REPLACED = "replaced"  # the event id with which a stream that had to make room comes back
_CHALLENGE = {"WWW-Authenticate": 'Bearer realm="tiffin"'}
_RETRY = {"Retry-After": "2"}
STATUSES = {
    "missing": 401,
    "expired": 401,
    "invalid": 401,
    "forbidden": 403,
    "not_local": 403,
    "other_origin": 403,
    "read_only": 403,
    "not_found": 404,
    "too_slow": 408,
    "too_large": 413,
    "bad_request": 422,
    "bad_events": 422,
    "too_fast": 429,
    "starting": 503,
    "full": 503,
    "behind": 503,
    "not_stored": 503,
}
_HEADERS = {401: _CHALLENGE, 503: _RETRY}


class RefusalError(web.HTTPError):
    """An answer with any of `STATUSES`, which aiohttp sends when it is raised."""

    def __init__(self, status: int, body: dict[str, object]) -> None:
        self.status_code = status
        text = orjson.dumps(body).decode()
        super().__init__(text=text, content_type="application/json", headers=_HEADERS.get(status))


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ip_address(host or "").is_loopback
    except ValueError:
        return False


class Access:
    """Checks tokens, and words and counts refusals."""

    def __init__(self, settings: GatewaySettings, metrics: GatewayMetrics, simulated: bool) -> None:
        self._simulated = simulated  # then there is nothing to protect
        secrets = (settings.secret, settings.previous_secret) if settings.secret else ()
        self._secrets = [secret.get_secret_value() for secret in secrets if secret]
        self._allowed_origins = settings.allowed_origins
        self._metrics = metrics

    def identify(self, request: web.Request) -> Holder:
        if not self._secrets:
            if not (self._simulated or _is_local(request)):
                raise self.refuse("not_local", "without a secret, only this machine is served")
            return ANYONE
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            token = request.query.get("access_token", "")  # EventSource cannot set headers
        try:
            return verify(token.strip(), self._secrets)
        except TokenError as error:
            raise self.refuse(error.reason, str(error)) from None

    def identify_writer(self, request: web.Request) -> Holder:
        """With no secret, any web site that is open on this machine could post a form here."""
        holder, origin = self.identify(request), request.headers.get("Origin")
        own = f"{request.scheme}://{request.host}"
        if holder is ANYONE and origin not in (None, own, *self._allowed_origins):
            raise self.refuse("other_origin", "a page of another origin may not send this")
        return holder

    def refuse(self, reason: str, message: str, **more: object) -> web.HTTPException:
        self._metrics.refused.labels(reason).inc()
        return RefusalError(STATUSES[reason], {"error": reason, "message": message, **more})

    def postpone(self, request: web.Request, reason: str, message: str) -> web.HTTPException:
        """A refusal for now. Any status but 200 would end an `EventSource` for good."""
        refusal = self.refuse(reason, message)
        if "text/event-stream" not in request.headers.get("Accept", ""):
            return refusal
        retry_ms = random.randrange(*RETRY_MS)  # spread, so that a fleet does not return at once
        text = f"retry: {retry_ms}\n\nevent: unavailable\ndata: {refusal.text}\n\n"
        if request.headers.get("Last-Event-ID") == REPLACED:
            text = f"id: {REPLACED}\n{text}"
        return web.HTTPOk(text=text, content_type="text/event-stream", headers=_RETRY)


def _is_local(request: web.Request) -> bool:
    """A proxy, or a web site whose name was pointed at 127.0.0.1, also connects from loopback."""
    try:
        named_host = URL(f"//{request.host}").host
    except ValueError:
        return False
    proxied = any(header in request.headers for header in PROXY_HEADERS)
    return is_loopback(request.remote) and is_loopback(named_host) and not proxied
