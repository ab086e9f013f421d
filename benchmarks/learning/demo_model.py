"""Rebuilds the model that ships in models/demo, from a month of the simulated city.

python -m benchmarks.learning.demo_model
"""

from pathlib import Path

import models
from models.files import save_models
from models.training.run import Options, train
from tiffin.sim import City


def main() -> None:
    outcome = train([City(seed=0).history(days=30)], Options(seed=0))
    folder = Path(models.__file__).parent / "demo"
    print(*outcome.warnings, sep="\n", end="\n" * bool(outcome.warnings))
    print(f"Wrote version {save_models(outcome.models, folder)} to {folder}")


if __name__ == "__main__":
    main()
