import json
import re
from typing import get_args

import pytest

from streams.messages import (
    BidPart,
    ChangeKind,
    HeldOrder,
    NoticeCode,
    Stop,
    StuckCause,
    UnofferedReason,
)
from tiffin.web.pages import LANGUAGES, STATIC

FILES = {path.stem: json.loads(path.read_text("utf-8")) for path in LANGUAGES.glob("*.json")}
every_language = pytest.mark.parametrize("language", sorted(FILES))


def placeholders(text):
    return set(re.findall(r"\{(\w+)\}", text if isinstance(text, str) else text["other"]))


@every_language
def test_every_code_has_a_text(language):
    codes = {
        "change.{}": ChangeKind,
        "notice.{}": NoticeCode,
        "unoffered.{}": UnofferedReason,
        "unoffered.{}.why": UnofferedReason,
        "stop.{}": Stop.model_fields["action"].annotation,
        "order.{}": HeldOrder.model_fields["state"].annotation,
        "cause.{}": StuckCause,
        "bid.{}": BidPart,
    }
    keys = [key.format(code) for key, literal in codes.items() for code in get_args(literal)]
    keys.remove("bid.urgency")  # the same in every bid, so it never explains a choice
    assert [key for key in keys if not FILES[language].get(key)] == []


@every_language
def test_a_language_has_the_texts_and_values_of_english(language):
    own, english = (
        {key: placeholders(text) for key, text in FILES[name].items()} for name in (language, "en")
    )
    assert own == english


def test_every_text_that_a_page_names_exists():
    source = "".join(path.read_text("utf-8") for path in STATIC.glob("*.[jh][st]*"))
    named = re.findall(r'(?:\bt\(|\bsay\(|data-text=|data-label=)"([\w.]+)"', source)
    assert len(named) > 50
    assert set(named) - set(FILES["en"]) == set()
