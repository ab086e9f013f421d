"""Expiring tokens that say who may see and send what."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import jwt

ALGORITHM = "HS256"
AUDIENCE = "tiffin"
CLOCK_SKEW_S = 30  # a platform whose clock runs a little ahead may still set `iat` and `nbf`

USUAL_HOURS = 12
MOST_HOURS = 366 * 24

Role = Literal["courier", "operator", "platform"]


class TokenError(Exception):
    """Says what is wrong with a token, without quoting any part of it."""

    def __init__(self, reason: Literal["missing", "expired", "invalid"], message: str) -> None:
        super().__init__(message)
        self.reason = reason


@dataclass(frozen=True, slots=True)
class Holder:
    """Whom a token was given to."""

    role: Role
    name: str  # a courier's id, or the name of an operator or a platform
    expires_at_s: float
    zones: tuple[str, ...] | None = None  # None for all

    @property
    def is_platform(self) -> bool:
        return self.role == "platform" or self is ANYONE

    def covers(self, zone: str | None) -> bool:
        return self.zones is None or zone in self.zones

    def may_see_zone(self, zone: str | None) -> bool:
        return self.role != "courier" and self.covers(zone)

    def may_see_courier(self, courier_id: str, zone: str | None) -> bool:
        if self.role == "courier":
            return self.name == courier_id and (zone is None or self.covers(zone))
        return self.covers(zone)


ANYONE = Holder("operator", "", math.inf)  # the holder when the gateway has no secret


def sign(holder: Holder, secret: str) -> str:
    claims: dict[str, Any] = {
        "aud": AUDIENCE,
        "sub": holder.name,
        "role": holder.role,
        "exp": math.ceil(holder.expires_at_s),
    }
    if holder.zones is not None:
        claims["zones"] = holder.zones
    return jwt.encode(claims, secret, ALGORITHM)


def verify(token: str | None, secrets: Sequence[str]) -> Holder:
    if not token:
        raise TokenError("missing", "send a token as `Authorization: Bearer TOKEN`")
    for secret in secrets:
        try:
            holder = _read_holder(_decode(token, secret))
        except jwt.InvalidSignatureError:
            continue
        except jwt.ExpiredSignatureError:
            raise TokenError("expired", "the token has expired") from None
        except jwt.MissingRequiredClaimError as error:
            raise TokenError("invalid", f"the token has no `{error.claim}` claim") from None
        except jwt.InvalidAudienceError:
            raise TokenError("invalid", f"the token's `aud` must be `{AUDIENCE}`") from None
        except jwt.ImmatureSignatureError:
            raise TokenError("invalid", "the token is not valid yet") from None
        except (jwt.PyJWTError, ValueError, TypeError, OverflowError):
            raise TokenError("invalid", f"the token is not a valid {ALGORITHM} JWT") from None
        if holder.expires_at_s <= time.time():
            raise TokenError("expired", "the token has expired")
        return holder
    raise TokenError("invalid", "the token was not signed with this gateway's secret")


def _decode(token: str, secret: str) -> dict[str, Any]:
    return jwt.decode(
        token,
        secret,
        algorithms=[ALGORITHM],
        audience=AUDIENCE,
        leeway=CLOCK_SKEW_S,
        options={"require": ["exp", "sub", "role"], "verify_sub": False},  # ids may be integers
    )


def _read_holder(claims: dict[str, Any]) -> Holder:
    role, name, zones = claims["role"], claims["sub"], claims.get("zones")
    if role not in get_args(Role):
        raise TokenError(
            "invalid", "the token's `role` must be `courier`, `operator` or `platform`"
        )
    if not _is_id(name):
        raise TokenError("invalid", "the token's `sub` must be an id")
    if zones is not None and not (isinstance(zones, list) and all(map(_is_id, zones))):
        raise TokenError("invalid", "the token's `zones` must be a list of zones")
    named_zones = None if zones is None else tuple(map(str, zones))
    return Holder(role, str(name), float(claims["exp"]), named_zones)


def _is_id(value: object) -> bool:
    return type(value) in (str, int) and value != ""
