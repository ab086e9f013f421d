"""Draws that do not depend on the advice, so that every policy meets the same trouble."""

from collections import Counter
from random import Random

from tiffin.sim.world.messy.rates import Rates


class Luck:
    """Decides to whom each thing happens, and counts it."""

    def __init__(self, seed: int, rates: Rates, incidents: Counter[str]) -> None:
        self.rates = rates
        self._seed = seed
        self._incidents = incidents

    def of(self, kind: str, subject: str) -> Random:
        """The same numbers for the same seed, kind and order, courier or store."""
        return Random(f"{self._seed} {kind} {subject}")

    def strikes(self, kind: str, draws: Random, weight: float = 1.0) -> bool:
        """`kind` is a field of `Rates`, and `weight` multiplies it."""
        if draws.random() >= weight * getattr(self.rates, kind):
            return False
        self.count(kind)
        return True

    def details(self, kind: str, subject: str) -> Random | None:
        """Numbers for the details if this happens to the subject, or None."""
        if not getattr(self.rates, kind):
            return None
        draws = self.of(kind, subject)
        return draws if self.strikes(kind, draws) else None

    def count(self, kind: str) -> None:
        self._incidents[kind] += 1
