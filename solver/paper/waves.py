"""Water wave optimization with adaptive breaking, over selections of orders."""

from solver.engine.effort import Allowance, begin, below, spent, uniform
from solver.engine.layout import WORST, Boxed, Work
from solver.engine.native import larger, smaller
from solver.engine.wave_rules import breakers, population, wavelength
from solver.paper.layout import FEWEST_WAVES, FIRST_SELECTION, MOST_WAVES, Paper, Selection
from solver.paper.routing import route_selection
from tiffin_common.compiler import entry, kernel


@kernel
def _vary(work: Work, source: Selection, flips: int, target: Selection) -> None:
    for order in range(work.model.orders):
        target[order] = source[order]
    for _ in range(flips):
        order = below(work.effort, work.model.orders)
        target[order] = not target[order]


@kernel
def _offer(work: Work, paper: Paper, wave: int) -> None:
    """The trial selection replaces the wave if it is fitter."""
    fitness = route_selection(work, paper, paper.trial)
    if fitness > paper.fitness[wave]:
        paper.fitness[wave] = fitness
        _vary(work, paper.trial, 0, paper.waves[wave])


@kernel
def _fittest_and_weakest(paper: Paper, count: int) -> tuple[int, int]:
    fittest = weakest = 0
    for wave in range(1, count):
        if paper.fitness[wave] > paper.fitness[fittest]:
            fittest = wave
        if paper.fitness[wave] < paper.fitness[weakest]:
            weakest = wave
    return fittest, weakest


@entry
def run_published(boxed_work: Boxed, boxed_paper: Boxed, allowance: Allowance) -> tuple[int, int]:
    work, paper = boxed_work[0], boxed_paper[0]
    effort, orders, fitness = work.effort, work.model.orders, paper.fitness
    begin(effort, allowance)
    work.best.size, work.best.score, work.best.value = 0, 0.0, 0.0
    count, record = 0, WORST
    while orders and count < MOST_WAVES and not spent(effort):
        for order in range(orders):
            paper.trial[order] = uniform(effort) < smaller(0.5, FIRST_SELECTION / orders)
        fitness[count] = WORST
        _offer(work, paper, count)
        record = larger(record, fitness[count])
        count += 1

    while orders and not spent(effort):
        fittest, weakest = _fittest_and_weakest(paper, count)
        if count > population(MOST_WAVES, FEWEST_WAVES, effort.progress):
            count -= 1
            fitness[weakest] = fitness[count]
            _vary(work, paper.waves[count], 0, paper.waves[weakest])
            continue
        best, worst = fitness[fittest], fitness[weakest]
        for wave in range(count):
            if spent(effort):
                break
            most_flips = int(0.5 + wavelength(float(orders), fitness[wave], best, worst))
            _vary(work, paper.waves[wave], 1 + below(effort, most_flips), paper.trial)
            _offer(work, paper, wave)
            if fitness[wave] > record:
                _vary(work, paper.waves[wave], 0, paper.crest)
                for _ in range(breakers(effort, record, fitness[wave])):
                    if not spent(effort):
                        _vary(work, paper.crest, 1, paper.trial)
                        _offer(work, paper, wave)
                record = fitness[wave]
    return work.best.size, effort.evaluations
