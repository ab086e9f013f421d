"""What became of one kind of forecast. Errors are in the forecast's own standard deviations."""

from bisect import bisect_right

KNOTS = (-6.0, -3.0, -2.0, -1.3, -0.8, -0.4, 0.0, 0.4, 0.8, 1.3, 2.0, 3.0, 4.5, 7.0, 12.0)
# Until deliveries say otherwise, the share of errors past each knot. Delays have a long tail.
PRIOR_SHARES = (
    1,
    0.997,
    0.97,
    0.91,
    0.82,
    0.7,
    0.53,
    0.37,
    0.27,
    0.18,
    0.115,
    0.065,
    0.03,
    0.01,
    0,
)
PRIOR_FORECASTS = 100
PRIOR_AT_A_KNOT = 20
FORECASTS_REMEMBERED = 3000


class Calibration:
    """Fading counts of errors past each knot, and of late orders by the time they had to spare.

    The second corrects the first, since a plan is guarded more closely when it has little to spare.
    """

    def __init__(self, stored: list[list[float]] | None) -> None:
        prior, nothing = [PRIOR_FORECASTS * share for share in PRIOR_SHARES], [0.0] * len(KNOTS)
        count, past, seen, late = stored or ([float(PRIOR_FORECASTS)], prior, nothing, nothing)
        self._count, self._past, self._seen, self._late = count[0], past, list(seen), list(late)
        self._set_band()

    def row(self) -> list[list[float]]:
        parts = [self._count], self._past, self._seen, self._late
        return [[round(number, 2) for number in part] for part in parts]

    def late_risk(self, spare: float) -> float:
        knot, share = _between_knots(spare)
        return (1 - share) * self._risk_at(knot) + share * self._risk_at(knot + 1)

    def observe(self, error: float, spare: float, *, was_late: bool) -> None:
        kept = 1 - 1 / FORECASTS_REMEMBERED
        self._count = kept * self._count + 1
        pairs = zip(self._past, KNOTS, strict=True)
        self._past = [kept * count + (error >= knot - 1e-9) for count, knot in pairs]
        knot, share = _between_knots(spare)
        kept = 1 - len(KNOTS) / FORECASTS_REMEMBERED
        for at, weight in (knot, 1 - share), (knot + 1, share):
            self._seen[at] = kept * self._seen[at] + weight
            self._late[at] = kept * self._late[at] + weight * was_late
        self._set_band()

    def _risk_at(self, knot: int) -> float:
        believed = PRIOR_AT_A_KNOT * self._past[knot] / self._count
        return (believed + self._late[knot]) / (PRIOR_AT_A_KNOT + self._seen[knot])

    def _set_band(self) -> None:
        self.p10, self.p90 = self._error_passed_by(0.9), self._error_passed_by(0.1)

    def _error_passed_by(self, share: float) -> float:
        wanted, past = share * self._count, self._past
        for knot in range(1, len(KNOTS)):
            if past[knot] < wanted:
                part = max(0.0, past[knot - 1] - wanted) / (past[knot - 1] - past[knot] or 1)
                return KNOTS[knot - 1] + part * (KNOTS[knot] - KNOTS[knot - 1])
        return KNOTS[-1]


def _between_knots(spare: float) -> tuple[int, float]:
    knot = min(len(KNOTS) - 2, max(0, bisect_right(KNOTS, spare) - 1))
    share = (spare - KNOTS[knot]) / (KNOTS[knot + 1] - KNOTS[knot])
    return knot, min(1.0, max(0.0, share))
