"""Bytes to text, in whichever encoding the file was saved."""

import codecs
import re

from tiffin.errors import UserError

# UTF-32's marks come first, since one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_CODE_PAGES = ["cp1252", "gb18030", "cp1251", "cp1250", "cp932", "cp949", "cp950", "cp1256"]
_SEPARATORS = re.compile(rb"[\r\n,;\t]")
_SAMPLE_CELLS = 2000


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    guess = None
    codec = marked or encoding or _unmarked_unicode(data) or (guess := _guess_code_page(data))
    if codec is None:
        raise UserError(f"{name}: cannot tell the text encoding; name it with --encoding")
    try:
        return data.decode(codec).lstrip("\ufeff"), guess
    except LookupError:
        raise UserError(f"--encoding: {encoding!r} is not a text encoding; try gbk") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(codec, "replace").count("\n") + 1
        advice = "the file is damaged" if marked else "name the encoding with --encoding"
        raise UserError(f"{name}, line {line}: not valid {codec}; {advice}") from None


def _unmarked_unicode(data: bytes) -> str | None:
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _decodes(data, "utf-8"):
        return "utf-8"
    # Mostly valid UTF-8 with a few stray bytes is a damaged file, not one in a code page.
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - strays
    return "utf-8" if valid > 4 * strays else None


def _guess_code_page(data: bytes) -> str | None:
    """A history is nearly all digits, which misleads detectors: judge only the other cells."""
    lines = (line for line in data.splitlines() if not line.isascii())
    cells: dict[bytes, None] = {}
    for line in lines:
        cells.update((cell, None) for cell in _SEPARATORS.split(line) if not cell.isascii())
        if len(cells) > _SAMPLE_CELLS:
            break
    sample = b" ".join(cells)
    runs = re.findall(rb"[\x80-\xff]+", sample)
    inside_words = re.findall(rb"[a-z][\x80-\xff]{1,2}[a-z]", sample)
    # Chinese comes as whole pairs of high bytes; Western accents stand alone among ASCII letters.
    paired = sum(len(run) for run in runs if len(run) % 2 == 0) / sum(map(len, runs))
    if paired > 0.9 and len(inside_words) < len(runs) / 2 and _is_chinese(sample):
        return "gb18030"
    if sum(len(run) <= 2 for run in runs) > 0.9 * len(runs) and _decodes(data, "cp1252"):
        return "cp1252"

    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    candidates = [match.encoding] if match else []
    return next((page for page in [*candidates, *_CODE_PAGES] if _decodes(data, page)), None)


def _is_chinese(sample: bytes) -> bool:
    """Nearly all in GB2312, the everyday part of GBK."""
    if not _decodes(sample, "gb18030"):
        return False
    wide = "".join(char for char in sample.decode("gb18030") if not char.isascii())
    return len(wide.encode("gb2312", "ignore")) / 2 > 0.9 * len(wide)


def _decodes(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeDecodeError:
        return False
    return True
