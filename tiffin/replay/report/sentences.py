"""What the terminal and the page say in words."""

from collections.abc import Iterator

from tiffin.replay.report.results import Results
from tiffin.sim import Simulation
from tiffin.sim.links.local import LocalLink
from tiffin.sim.world.pay import UNRATED_FIVE_STAR_SHARE
from tiffin.sim.yardsticks import physics_of

_READY = {
    "learned": "The planner learned ready times from each store's past orders.",
    "quoted": "The planner believed the stores' quotes, or a constant where there was none.",
    "known": "The planner was told the true ready times in advance.",
    "perfect": "The planner was told the true ready times and how each customer rates.",
}


def verdict(results: Results) -> str:
    """The policies against each other."""
    if results.summaries[0].goal == "service":
        return " ".join(
            f"Under {each.policy}, couriers delivered {each.delivered:,} of {each.orders:,} "
            f"orders, {each.on_time_share:.1%} on time, and rode {each.ridden_km:,.0f} km."
            for each in results.summaries
        )
    best, *others = sorted(results.summaries, key=lambda summary: -summary.pay_per_hour)
    text = (
        f"Under the {best.policy} policy, couriers earned {best.pay_per_hour:.2f} an hour and "
        f"delivered {best.delivered:,} of {best.orders:,} orders."
    )
    for other in others:
        more = other.delivered - best.delivered
        count = f"{abs(more):,} {'more' if more > 0 else 'fewer'}" if more else "as many"
        gap = best.pay_per_hour - other.pay_per_hour
        pay = f"{gap:.2f} an hour less" if gap >= 0.005 else "the same"
        text += f" Under {other.policy} they earned {pay} and delivered {count}."
    return text


def riding(run: Simulation) -> Iterator[str]:
    """The speeds and service times, and how well they fit."""
    physics = physics_of(run.day)
    speeds = ", ".join(f"{name} {kmh:.1f}" for name, kmh in physics.speed_kmh_by_vehicle.items())
    yield (
        f"Couriers ride at {physics.speed_kmh:.1f} km/h on average{speeds and f' ({speeds})'}, "
        f"over {physics.detour_factor:g} times the straight line, and spend "
        f"{physics.pickup_service_min:.1f} minutes at a store and "
        f"{physics.dropoff_service_min:.1f} at a door."
    )
    if unseen := physics.held_out:
        fit = f"Fitted to {physics.fitted_to_orders:,} real trips. " if physics.fitted else ""
        yield (
            f"{fit}On {unseen.orders:,} {'others' if fit else 'real trips'}, which took "
            f"{unseen.real_min:.1f} minutes from pickup to door, that came to "
            f"{unseen.simulated_min:.1f}, with a mean absolute error of "
            f"{unseen.mean_absolute_error_min:.1f}."
        )
    if physics.slowed_by:
        yield (
            f"That was faster than the real couriers, so all times were then made "
            f"{physics.slowed_by:.1%} longer; the speeds above include this."
        )
    if run.options.varies(run.day.physics):
        yield (
            f"As in the log, visits vary by about {physics.visit_spread:.0%} and rides by "
            f"{run.options.speed_spread or physics.ride_spread:.0%}; --steady-rides turns that off."
        )


def flattering(run: Simulation) -> list[str]:
    """The assumptions that favour a simulated day over a real one."""
    options, found = run.options, list(run.day.evidence.flattering if run.day.evidence else ())
    if run.platform.delivered < len(run.day.orders):
        found.append("Orders that were never delivered, often the slowest, are in no mean time.")
    if not (options.ignore_share or options.messy):
        found.append(
            "Couriers take every offer and follow it at once (try --ignore-share, --messy)."
        )
    if not (options.speed_spread or options.rush_slowdown or options.varies(run.day.physics)):
        found.append("Rides never vary, where real ones do (try --speed-spread, --rush-slowdown).")
    if not options.hides(run.day.physics):
        found.append("The planner is told the true speeds and service times (try --learn-physics).")
    if options.ready in ("known", "perfect"):
        found.append("The planner is told the true ready times in advance.")
    return found


def not_played(results: Results) -> str | None:
    """What a log's replay would show, had it been asked to."""
    evidence, lacking = results.day.evidence, []
    if evidence and len(results.runs) == 1:
        lacking.append("Only one policy was played; repeat --policy to compare it with others.")
    if evidence and evidence.has_range and not results.other_guesses:
        lacking.append("Ready times or shifts are guessed; --range also plays other guesses.")
    if (
        len(results.seeds) == 1
        and results.gain
        and results.runs[0].options.varies(results.day.physics)
    ):
        lacking.append("Only one seed was played; in process, --range plays more.")
    return " ".join(lacking) or None


def conditions(run: Simulation) -> Iterator[str]:
    options = run.options
    if isinstance(run.link, LocalLink):
        yield _READY[options.ready]
    else:
        yield "The planner was a separate worker, with settings of its own."
        if options.ready == "known":
            yield "It was sent the true ready times as quotes."
    if options.every_nth_courier > 1:
        yield f"One courier in {options.every_nth_courier} came to work."
    if options.set_rules:
        yield "A bundle came from one store, and no courier was diverted on the way."
    if options.ignore_share:
        yield f"Couriers ignored {options.ignore_share:.0%} of offers."
    if options.speed_spread:
        yield f"Riding times varied by about {options.speed_spread:.0%}."
    if options.rush_slowdown:
        yield f"Rides took up to {options.rush_slowdown:.0%} longer at lunch and dinner."
    if options.battery_km is not None:
        stations = f", with {options.stations} swap stations" if options.stations else ""
        yield f"A full battery lasted {options.battery_km:g} km{stations}."
    if options.hides(run.day.physics):
        yield "The planner was not told the speeds and service times."
    if options.messy:
        yield "Couriers declined offers and went their own way; everyone made ordinary mistakes."


def pay_rule(run: Simulation) -> str:
    if run.platform.goal == "service":
        return "Couriers are on wages, so orders are posted with no fee."
    rules, day = run.platform.pay_rules, run.day
    fee = "" if day.evidence else "The fee is 5, plus 1 a kilometre from store to door. "
    bonus = f"{rules.five_star_bonus:g} for five stars"
    if day.orders[0].rater is None:
        bonus = f"{UNRATED_FIVE_STAR_SHARE * rules.five_star_bonus:g} in place of a rating bonus"
    tiers = ", ".join(
        f"{tier.fee_share:.0%} "
        + ("after that" if tier.up_to_min is None else f"up to {tier.up_to_min:g} minutes late")
        for tier in rules.late_tiers
    )
    return (
        f"{fee}An order on time earns its fee and "
        f"{bonus}. A late one earns a share of its fee: {tiers}."
    )
