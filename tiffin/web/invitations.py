"""The link, and its QR code, with which a dispatcher brings a courier in."""

import time
from typing import Self
from urllib.parse import urlencode

import segno
from pydantic import BaseModel, Field, SecretStr

from streams.events.fields import Id
from streams.messages import Time
from tiffin.web.tokens import MOST_HOURS, Holder, sign


class LinkBody(BaseModel):
    """Where the courier will work, and where their phone finds the page."""

    zone: Id
    page: str = Field(
        pattern=r"^https?://[!-\"$-~]+$",
        max_length=300,
        description="The courier's page, as `https://host/courier`. Only a browser knows this.",
    )


class LinkRequest(LinkBody):
    """The body, and the courier whom the path names."""

    courier_id: Id

    @classmethod
    def of(cls, courier_id: str, body: object) -> Self:
        named = body | {"courier_id": courier_id} if isinstance(body, dict) else body
        return cls.model_validate(named)


class Link(BaseModel):
    """Opens the courier's page as that courier."""

    url: str
    qr: str | None = Field(description="The same as an image; null if it is too long for one.")
    expires_at: Time | None = Field(description="Null if the server has no secret.")


def invite(asked: LinkRequest, issuer: Holder, secret: SecretStr | None) -> Link:
    """The token holds in one zone only, and ends no later than the issuer's own."""
    who, expires_at_s = {"courier": asked.courier_id}, None
    if secret is not None:
        expires_at_s = min(issuer.expires_at_s, time.time() + MOST_HOURS * 3600)
        holder = Holder("courier", asked.courier_id, expires_at_s, (asked.zone,))
        who = {"token": sign(holder, secret.get_secret_value())}
    url = f"{asked.page}#{urlencode(who | {'zone': asked.zone})}"
    try:
        qr = segno.make_qr(url).svg_data_uri(light="white")
    except segno.DataOverflowError:
        qr = None
    return Link(url=url, qr=qr, expires_at=expires_at_s)
