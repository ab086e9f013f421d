"""The shapes of the API's own answers. The published messages are in `streams.messages`."""

from pydantic import BaseModel, Field

from streams.messages import Recommendation, ZoneStatus
from tiffin.web.bodies import Fault
from tiffin.web.tokens import Role


class Refusal(BaseModel):
    """Why a request was refused. Nothing of it was stored, unless the status is 503."""

    error: str
    message: str
    events: list[Fault] = Field(default=[], description="Each event that is to blame.")


class Stored(BaseModel):
    """The events would now survive a power cut."""

    accepted: int = Field(description="How many.")


class Erased(BaseModel):
    """The request is stored, and each zone applies it in its next round."""

    remains: list[str] = Field(description="What it leaves, and until when.")


class Tiles(BaseModel):
    """Where the pages get their map."""

    url: str
    attribution: str


class Session(BaseModel):
    """Who is asking, and what this server does."""

    role: Role
    courier_id: str | None
    zones: list[str] = Field(description="Those in sight; the likeliest comes first.")
    currency: str | None
    tiles: Tiles | None
    accepts_events: bool
    time: float = Field(description="The server's clock, in Unix seconds.")


class Legs(BaseModel):
    """For each stop, the `[lat, lon]` points of the road to it; null where that is not known."""

    legs: list[list[list[float]] | None]


class ZoneAnswer(BaseModel):
    """A zone's status, and its plans by courier."""

    status: ZoneStatus | None
    recommendations: dict[str, Recommendation]
