"""How a platform's files are read, as the settings file saves it."""

from typing import Literal

from pydantic import Field

from streams.section import Section


class HistorySettings(Section):
    """What the flags of the same names say, for every command that reads a history or a log."""

    timezone: str | None = Field(
        default=None, description="The time zone of times that have none, such as `Asia/Shanghai`."
    )
    columns: dict[str, str] = Field(
        default={},
        description="For each of Tiffin's columns, its name in your file: `{ posted_at = "
        '"date+time" }`.',
    )
    durations: dict[str, str] = Field(
        default={},
        description="Columns that hold minutes since the posting, or with `:s` seconds: `{ "
        'ready_at = "prep:s" }`.',
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="How to read a date such as 03/04/2025: `dmy`, `mdy` or `ymd`."
    )
    encoding: str | None = Field(
        default=None, description="The encoding of text files. If unset, it is guessed."
    )
    sheet: str | None = Field(default=None, description="The workbook's sheet to read.")
    skip_unreadable: bool = Field(
        default=False, description="Leave out a row whose required cell cannot be read."
    )
