"""Settings for travel times."""

from pydantic import Field

from streams.section import Section


class TravelSettings(Section):
    detour_factor: float = Field(default=1.3, ge=1, description="Road over straight-line distance.")
    round_up_to_min: float = Field(
        default=0, ge=0, description="Round each leg up to a multiple of this; 0 for no rounding."
    )
    learn_correction: bool = Field(
        default=True, description="Correct travel times by time of day from completed legs."
    )
