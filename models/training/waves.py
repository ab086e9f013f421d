"""Water wave optimization over real vectors (Zheng, 2015), to tune a network's weights."""

from collections.abc import Callable

import torch
from torch import Tensor

_POPULATION = 10
_FULL_HEIGHT = 6
_WAVELENGTH_DECAY = 1.05
_SOLITARY_WAVES = 12
_EPSILON = 1e-12


def water_waves(
    losses_of: Callable[[Tensor], Tensor],
    start: Tensor,
    reach: float,
    evaluations: int,
    generator: torch.Generator,
) -> Tensor:
    """The best vector found around `start`. `losses_of` scores each row of a matrix."""

    def noise(*shape: int) -> Tensor:
        return torch.randn(*shape, generator=generator)

    def scored(rows: Tensor) -> Tensor:
        nonlocal evaluations
        evaluations -= len(rows)
        return losses_of(rows)

    size = len(start)
    waves = start + reach * noise(_POPULATION, size)
    waves[0] = start
    losses = scored(waves)
    heights = torch.full((_POPULATION,), _FULL_HEIGHT)
    wavelengths = torch.full((_POPULATION, 1), reach)
    best, best_loss = waves[losses.argmin()].clone(), float(losses.min())

    while evaluations > 0:
        # Propagation: each wave moves by up to its wavelength, and stays only if it gains.
        moved = waves + wavelengths * (2 * torch.rand(waves.shape, generator=generator) - 1)
        moved_losses = scored(moved)
        gained = moved_losses < losses
        waves[gained], losses[gained] = moved[gained], moved_losses[gained]
        heights = torch.where(gained, _FULL_HEIGHT, heights - 1)

        # Breaking: a new best sends out solitary waves that each differ in one weight.
        leader = int(losses.argmin())
        if losses[leader] < best_loss:
            solitary = waves[leader].repeat(_SOLITARY_WAVES, 1)
            changed = torch.randint(size, (_SOLITARY_WAVES,), generator=generator)
            solitary[torch.arange(_SOLITARY_WAVES), changed] += 5 * reach * noise(_SOLITARY_WAVES)
            solitary_losses = scored(solitary)
            if solitary_losses.min() < losses[leader]:
                waves[leader] = solitary[solitary_losses.argmin()]
                losses[leader] = solitary_losses.min()
            best, best_loss = waves[leader].clone(), float(losses[leader])

        # Refraction: a spent wave starts again halfway to the best.
        if (spent := heights <= 0).any():
            halfway, distance = (waves[spent] + best) / 2, (waves[spent] - best).abs() / 2
            waves[spent] = halfway + distance * noise(*halfway.shape)
            losses[spent], heights[spent] = scored(waves[spent]), _FULL_HEIGHT

        # The fitter a wave, the faster its wavelength shrinks.
        fitness = (losses.max() - losses + _EPSILON) / (losses.max() - losses.min() + _EPSILON)
        wavelengths *= _WAVELENGTH_DECAY ** -fitness.unsqueeze(1)
    return best if best_loss <= losses.min() else waves[losses.argmin()]
