"""The model file: one JSON document, checksummed and replaced in one step.

Both models share the file, so a worker can never read one from an older run than the other.
"""

import hashlib
import json
import math
import os
from pathlib import Path
from typing import Any

from models.documents import ModelError, from_document, to_document
from models.inputs import RATING_INPUTS, READY_INPUTS
from models.learned import LearnedPredictor, Models
from tiffin_common.versions import MODEL_FILES_VERSION, NewerFormatError, check_version

FILE_NAME = "models.json"
FORMAT = "tiffin-models"
MAX_FILE_BYTES = 16 * 2**20

_VERSION_1_PRIOR_RATINGS = 10.0


def save_models(models: Models, folder: Path) -> str:
    """Write the folder's model file, and give its version."""
    content = {
        "metrics": models.metrics,
        "band_factors": list(models.band_factors),
        "quoted": list(models.quoted),
        "prior_ratings": models.prior_ratings,
        "ready": to_document(models.ready),
        "five_star": to_document(models.five_star),
    }
    checksum = _checksum(content)
    document = {
        "format": FORMAT,
        "format_version": MODEL_FILES_VERSION,
        "sha256": checksum,
        **content,
    }
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f".{FILE_NAME}.{os.getpid()}"
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(json.dumps(document, allow_nan=False) + "\n")
            file.flush()
            os.fsync(file.fileno())
        draft.replace(folder / FILE_NAME)
    finally:
        draft.unlink(missing_ok=True)
    return checksum[:12]


def load_predictor(folder: Path | str) -> LearnedPredictor:
    """The models that `tiffin train` wrote to `folder`. Raises `ModelError`."""
    path = Path(folder) / FILE_NAME
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ModelError(
            f"{path}: {error.strerror}; name the folder that `tiffin train --out` wrote"
        ) from error
    if len(data) > MAX_FILE_BYTES:
        raise ModelError(f"{path}: larger than the {MAX_FILE_BYTES >> 20} MiB a model file may be")
    try:
        return _predictor(json.loads(data))
    except (ModelError, NewerFormatError) as error:
        raise ModelError(f"{path}: {error}") from None
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise ModelError(f"{path}: damaged ({type(error).__name__}: {error})") from error


def _predictor(document: Any) -> LearnedPredictor:
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise ModelError("not a Tiffin model file")
    version = document.pop("format_version")
    check_version(version, MODEL_FILES_VERSION, "the file")
    checksum = document.pop("sha256")
    if checksum != _checksum(document):
        raise ModelError("damaged (its content does not match its sha256)")
    below, above = map(float, document["band_factors"])
    if not all(math.isfinite(factor) and factor >= 0 for factor in (below, above)):
        raise ModelError("band_factors must be finite and not negative")
    prior_ratings = _VERSION_1_PRIOR_RATINGS if version == 1 else float(document["prior_ratings"])
    if not 0 < prior_ratings < math.inf:
        raise ModelError("prior_ratings must be finite and positive")
    models = Models(
        ready=from_document("ready", document["ready"], READY_INPUTS, outputs=3),
        five_star=from_document("five_star", document["five_star"], RATING_INPUTS, outputs=1),
        band_factors=(below, above),
        quoted=tuple(map(bool, document["quoted"])),
        metrics=document["metrics"],
        prior_ratings=prior_ratings,
    )
    return LearnedPredictor(models, checksum[:12])


def _checksum(content: dict[str, Any]) -> str:
    """Of the content and not the bytes, so that re-indenting the file does no harm."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
