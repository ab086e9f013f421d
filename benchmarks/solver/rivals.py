"""The paper's eight rivals, in short textbook forms for choosing a subset.

The paper gives neither their binary encodings nor their tuned settings. Each is a generator: it
yields a batch of selections (a boolean matrix), is sent their fitness, and never ends. All start
from the same kind of random population as WWO-AB.
"""

import numpy as np

from solver.paper.layout import FIRST_SELECTION

SIZE = 30
EPSILON = 1e-9


def _density(n):
    return min(0.5, FIRST_SELECTION / n)


def _start(rng, n):
    return rng.random((SIZE, n)) < _density(n)


def _mutated(rng, bits):
    return bits ^ (rng.random(bits.shape) < 1 / bits.shape[1])


def _flipped(rng, bits, counts):
    bits = bits.copy()
    for row, count in zip(bits, counts, strict=True):
        row ^= np.bincount(rng.integers(len(row), size=count), minlength=len(row)) % 2 == 1
    return bits


def _tournament(rng, fitness):
    first, second = rng.integers(SIZE, size=(2, SIZE))
    return np.where(fitness[first] > fitness[second], first, second)


def _keep_better(old, old_fitness, new, new_fitness):
    better = new_fitness > old_fitness
    old[better], old_fitness[better] = new[better], new_fitness[better]
    return better


def _emigration(fitness):
    """From near 0 for the worst habitat to near 1 for the best; immigration is the rest."""
    return (fitness.argsort().argsort() + 1) / (SIZE + 1)


def genetic(rng, n, progress):
    """Tournaments, uniform crossover at 0.9, a mutation a string, one elite."""
    bits = _start(rng, n)
    fitness = yield bits
    while True:
        crossed = (rng.random((SIZE, n)) < 0.5) & (rng.random((SIZE, 1)) < 0.9)
        mothers, fathers = bits[_tournament(rng, fitness)], bits[_tournament(rng, fitness)]
        children = _mutated(rng, np.where(crossed, fathers, mothers))
        scores = yield children
        worst = scores.argmin()
        children[worst], scores[worst] = bits[fitness.argmax()], fitness.max()
        bits, fitness = children, scores


def ant_colony(rng, n, progress):
    """Max-min ants: one trail an order, laid by the round's best and the best so far."""
    trail, best, best_fitness = np.full(n, _density(n)), None, -np.inf
    while True:
        ants = rng.random((SIZE, n)) < trail
        fitness = yield ants
        if fitness.max() > best_fitness:
            best, best_fitness = ants[fitness.argmax()], fitness.max()
        trail = np.clip(0.9 * trail + 0.05 * best + 0.05 * ants[fitness.argmax()], 1 / n, 1 - 1 / n)


def particle_swarm(rng, n, progress):
    """Binary PSO: the velocity is the log-odds of a bit."""
    bits, velocity = _start(rng, n), np.full((SIZE, n), -np.log(1 / _density(n) - 1))
    own_best, own_fitness = bits.copy(), (yield bits)
    while True:
        pulls = 2 * rng.random((2, SIZE, n))
        velocity += pulls[0] * (1.0 * own_best - bits)
        velocity += pulls[1] * (1.0 * own_best[own_fitness.argmax()] - bits)
        velocity = np.clip(velocity, -4, 4)
        bits = rng.random((SIZE, n)) < 1 / (1 + np.exp(-velocity))
        _keep_better(own_best, own_fitness, bits, (yield bits))


def differential_evolution(rng, n, progress):
    """DE/rand/1/bin on keys in [0, 1], with F = 0.5 and CR = 0.9; a key over 0.5 selects."""
    keys = (_start(rng, n) + rng.random((SIZE, n))) / 2
    fitness = yield keys > 0.5
    while True:
        base, plus, minus = keys[rng.random((SIZE, SIZE)).argsort(axis=0)[:3]]
        mutants = np.clip(base + 0.5 * (plus - minus), 0, 1)
        trials = np.where(rng.random((SIZE, n)) < 0.9, mutants, keys)
        _keep_better(keys, fitness, trials, (yield trials > 0.5))


def biogeography(rng, n, progress):
    """Bits migrate from good habitats to poor ones; a mutation a string; the better stays."""
    bits = _start(rng, n)
    fitness = yield bits
    while True:
        emigration = _emigration(fitness)
        sources = rng.choice(SIZE, (SIZE, n), p=emigration / emigration.sum())
        arrives = rng.random((SIZE, n)) > emigration[:, None]
        trials = _mutated(rng, np.where(arrives, bits[sources, np.arange(n)], bits))
        _keep_better(bits, fitness, trials, (yield trials))


def ecogeography(rng, n, progress):
    """BBO on a ring: migration is from a neighbour, or early on more often from afar."""
    bits = _start(rng, n)
    fitness = yield bits
    while True:
        emigration = _emigration(fitness)
        near = (np.arange(SIZE)[:, None] + rng.choice([-1, 1], (SIZE, n))) % SIZE
        far = rng.choice(SIZE, (SIZE, n), p=emigration / emigration.sum())
        is_global = rng.random((SIZE, n)) < 0.7 - 0.3 * progress()
        sources = np.where(is_global & (fitness[far] > fitness[near]), far, near)
        arrives = rng.random((SIZE, n)) > emigration[:, None]
        trials = _mutated(rng, np.where(arrives, bits[sources, np.arange(n)], bits))
        _keep_better(bits, fitness, trials, (yield trials))


def artificial_algae(rng, n, progress):
    """Helical moves in three dimensions towards a light, reproduction and adaptation."""
    bits, hunger = _start(rng, n), np.zeros(SIZE)
    fitness = yield bits
    while True:
        trials, light = bits.copy(), bits[_tournament(rng, fitness)]
        cells = np.arange(SIZE)[:, None], rng.integers(n, size=(SIZE, 3))
        trials[cells] = light[cells] ^ (rng.random((SIZE, 3)) < 1 / 3)
        hunger += ~_keep_better(bits, fitness, trials, (yield trials))
        biggest, changed = bits[fitness.argmax()], [fitness.argmin()]
        cell = rng.integers(n)
        bits[changed[0], cell] = biggest[cell]
        if rng.random() < 0.5 and (starved := hunger.argmax()) != fitness.argmax():
            bits[starved] = np.where(rng.random(n) < 0.5, biggest, bits[starved])
            hunger[starved] = 0
            changed.append(starved)
        fitness[changed] = yield bits[changed]


def basic_water_waves(rng, n, progress):
    """A fixed population, 1 to 12 breakers, and refraction after 6 failures."""
    bits, height = _start(rng, n), np.full(SIZE, 6)
    fitness = yield bits
    while True:
        record = fitness.max()
        behind = (record - fitness + EPSILON) / (np.ptp(fitness) + EPSILON)
        trials = _flipped(rng, bits, rng.integers(1, np.rint(n**behind) + 1))
        height = np.where(_keep_better(bits, fitness, trials, (yield trials)), 6, height - 1)
        top = fitness.argmax()
        if fitness[top] > record:
            count = rng.integers(1, 13)
            solitary = _flipped(rng, np.tile(bits[top], (count, 1)), [1] * count)
            scores = yield solitary
            if scores.max() > fitness[top]:
                bits[top], fitness[top] = solitary[scores.argmax()], scores.max()
        height[top] = 6
        if (flat := height <= 0).any():
            bits[flat] = np.where(rng.random((flat.sum(), n)) < 0.5, bits[top], bits[flat])
            fitness[flat], height[flat] = (yield bits[flat]), 6


RIVALS = {
    "GA": genetic,
    "ACO": ant_colony,
    "PSO": particle_swarm,
    "DE": differential_evolution,
    "BBO": biogeography,
    "EBO": ecogeography,
    "AAA": artificial_algae,
    "WWO": basic_water_waves,
}
