"""How often each thing happens on a messy day."""

from dataclasses import dataclass, fields


@dataclass(frozen=True, slots=True)
class Rates:
    """Shares from 0 to 1. They are assumed, not measured; docs/explain/messy.md describes each."""

    # Mistakes, as shares of phones, tablets or shifts.
    wrong_phone_clocks: float = 0.05
    wrong_tablet_clocks: float = 0.05
    sparse_phones: float = 0.15
    silent_couriers: float = 0.1
    # Of positions.
    late_positions: float = 0.2
    noisy_positions: float = 1.0
    wild_positions: float = 0.002
    # Of orders, or of all events.
    forgotten_pickups: float = 0.02
    forgotten_deliveries: float = 0.02
    repostings: float = 0.03
    delays: float = 0.1
    early_ready_taps: float = 0.01
    undone_cancellations: float = 0.01
    mistyped_fees: float = 0.001
    repeats: float = 0.02
    wandering_pins: float = 1.0
    unsent_declines: float = 0.0
    # New kinds, as shares of orders.
    placed_ahead: float = 0.05
    earliest_deliveries: float = 0.05
    bag_limits: float = 0.1
    large_orders: float = 0.05
    tagged_orders: float = 0.05
    failed_deliveries: float = 0.01
    # Of long shifts.
    breaks: float = 0.3
    # Couriers' own will, as shares of offers, of departures with a choice, and of shifts.
    declines: float = 0.13
    slow_answers: float = 1.0
    own_stops: float = 0.2
    walk_offs: float = 0.03

    def __post_init__(self) -> None:
        for field in fields(self):
            if not 0 <= getattr(self, field.name) <= 1:
                raise ValueError(f"{field.name} must be a share from 0 to 1")

    @classmethod
    def only(cls, **shares: float) -> "Rates":
        """These, and nothing else."""
        return cls(**{field.name: 0.0 for field in fields(cls)} | shares)
