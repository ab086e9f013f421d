import json
from dataclasses import astuple, replace
from importlib.util import find_spec

import numpy as np
import pytest
from typer.testing import CliRunner

from features import OrderFacts
from models import DELIVERY_KNOTS_MIN, HistoryPredictor, load_predictor
from models.files import save_models
from models.inputs import DELIVERY_INPUT, RATING_INPUTS, READY_INPUTS, columns_of
from models.learned import Models
from models.timeline import play
from tests.models.histories import START_S, habitual_orders
from tests.support import require
from tiffin.cli.train import app
from tiffin.errors import UserError
from tiffin.sim import write_history

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def training_libraries():
    require(find_spec("torch") and find_spec("sklearn"), "pip install '.[train]'")


@pytest.fixture(scope="module")
def examples():
    from models.training.examples import build_examples

    return build_examples([habitual_orders(600)])


@pytest.fixture
def brief_descent(monkeypatch):
    """For tests that need the networks to run, but not to be good."""
    monkeypatch.setattr("models.training.fitting._MIN_STEPS", 25)


def train(orders, folder, *flags):
    write_history(orders, folder / "history.csv")
    arguments = [str(folder / "history.csv"), "--out", str(folder / "out"), *flags]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained")
    return folder / "out", train(habitual_orders(), folder)


def test_train_prints_every_contender_and_writes_models_and_plots(trained):
    out, result = trained
    assert result.stdout.count("(served)") == result.stdout.count("Chosen by trials") == 2
    for name in (
        "store's quote",
        "constant",
        "history only",
        "shrunk",
        "linear",
        "logistic",
        "boosted",
    ):
        assert name in result.stdout
    assert "1,200 orders" in result.stderr
    assert {path.name for path in out.iterdir()} == {"models.json", "ready.png", "five_star.png"}


def test_the_networks_and_what_is_served_find_what_histories_cannot(trained):
    metrics = load_predictor(trained[0]).models.metrics
    ready, rating = metrics["ready"]["held_out"], metrics["five_star"]["held_out"]
    assert metrics["ready"]["scored_rows"] == 360
    for name in ("network", metrics["ready"]["served"]):
        assert ready[name]["rmse_min"] < 0.7 * ready["history only"]["rmse_min"]
    for name in ("network", metrics["five_star"]["served"]):
        assert rating[name]["brier"] < 0.9 * rating["history only"]["brier"]


def test_the_served_band_holds_four_fifths_of_new_orders(trained):
    predictor, inside = load_predictor(trained[0]), []
    for order, histories in play(habitual_orders(seed=1)):
        said = predictor.forecast(order, histories)
        inside.append(said.ready_p10_min <= order.prep_min <= said.ready_p90_min)
    assert 0.75 < np.mean(inside) < 0.85


def test_a_model_that_always_saw_quotes_leaves_unquoted_orders_alone(trained):
    predictor = load_predictor(trained[0])
    for order, histories in play(habitual_orders(30, quote=lambda prep: None)):
        served, plain = (p.forecast(order, histories) for p in (predictor, HistoryPredictor()))
        assert replace(served, five_star=()) == replace(plain, five_star=())


def test_a_history_in_which_nothing_varies_still_trains(tmp_path, brief_descent):
    orders = [
        OrderFacts(f"o{n}", f"s{n}", None, at_s, ready_at_s=at_s + 600, stars=5)
        for n in range(200)
        if (at_s := START_S + 86400 * n + 43200)
    ]
    scores = json.loads(train(orders, tmp_path, "--json").stdout)
    assert scores["ready"]["held_out"][scores["ready"]["served"]]["rmse_min"] < 1
    assert scores["five_star"]["held_out"][scores["five_star"]["served"]]["brier"] < 0.01


def test_the_scored_orders_have_no_say_in_the_choice(tmp_path, brief_descent):
    """Quotes are exact in the first 70% and worthless after it."""
    orders = [replace(o, stars=None) for o in habitual_orders(300, quote=lambda prep: prep)]
    orders[210:] = [replace(o, quoted_ready_at_s=o.posted_at_s + 3000) for o in orders[210:]]
    result = train(orders, tmp_path, "--json", "--no-refit")
    assert json.loads(result.stdout)["ready"]["served"] == "history only"
    assert "was chosen in the trials, but 'constant' did better" in result.stderr
    assert "five-star chance is left out" in result.stderr
    assert load_predictor(tmp_path / "out").models.ready is None


def test_every_contender_is_served_from_its_file_as_it_was_scored(tmp_path, brief_descent):
    from models.training.contenders import rating_contenders, ready_contenders
    from models.training.examples import build_examples

    orders = habitual_orders(200)
    ready_rows, rating_rows = build_examples([orders])
    ready, rating = ready_contenders(0, "gradient", True), rating_contenders(0, "gradient")
    for fit_ready, fit_rating in zip(ready.fits.values(), rating.fits.values(), strict=True):
        first, second = fit_ready(ready_rows), fit_rating(rating_rows)
        save_models(Models(first.model, second.model, first.band_factors), tmp_path)
        predictor = load_predictor(tmp_path)
        said = [astuple(predictor.forecast(*moment)) for moment in play(orders)]
        assert np.array([each[:3] for each in said]) == pytest.approx(first.ready_min(ready_rows))
        curves = np.array([each[3] for each in said])
        assert np.diff(curves).max() <= 0
        on_time = curves[[not order.was_late for order in orders]]
        typical_min = rating_rows.columns([DELIVERY_INPUT])[:, 0]
        chances = [
            np.interp(at_min, DELIVERY_KNOTS_MIN, curve)
            for at_min, curve in zip(typical_min, on_time, strict=True)
        ]
        assert chances == pytest.approx(second.chances(rating_rows), abs=0.01)


def test_exported_trees_answer_as_scikit_learn_does(examples):
    from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
    from threadpoolctl import threadpool_limits

    from models.training.baselines import export_trees

    ready, rating = examples
    with threadpool_limits(1):
        minutes = HistGradientBoostingRegressor(max_iter=20, max_depth=5)
        stars = HistGradientBoostingClassifier(max_iter=20, max_depth=5)
        minutes.fit(ready.inputs, ready.label), stars.fit(rating.inputs, rating.label)
        trees = export_trees(minutes, READY_INPUTS, is_log_odds=False)
        assert trees(ready.inputs) == pytest.approx(minutes.predict(ready.inputs), abs=1e-5)
        trees = export_trees(stars, RATING_INPUTS, is_log_odds=True)
        chances = stars.predict_proba(rating.inputs)[:, 1]
        assert trees(rating.inputs) == pytest.approx(chances, abs=1e-5)


def test_each_trial_learns_only_what_was_known_when_it_began(examples):
    from models.training.evaluation import trials

    rows = examples[1]
    splits = trials(rows, days=30)
    assert sum(len(scored) for _, scored in splits) == pytest.approx(0.45 * len(rows), abs=1)
    for learned, scored in splits:
        assert learned.known_at_s.max() < scored.posted_at_s.min()
    assert trials(replace(rows, known_at_s=rows.known_at_s + 30 * 86400), days=30) == []


def test_pickups_are_not_labels(tmp_path):
    orders = [replace(order, ready_at_s=None, stars=None) for order in habitual_orders(300)]
    result = train(orders, tmp_path)
    assert "300 pickups without one are only upper bounds" in result.stderr
    assert load_predictor(tmp_path / "out").models.ready is None


def test_an_out_folder_that_is_a_file_is_refused_before_training(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(UserError, match="is a file"):
        train(habitual_orders(5), tmp_path)


def test_numpy_equals_torch_and_a_seed_repeats(examples):
    from models.training.fitting import fit_ready

    rows = examples[0]
    committee = fit_ready(rows, seed=3).committee
    network = committee.export()
    inputs = np.concatenate([rows.inputs, 5 * rows.inputs])  # Beyond the training range too.
    outputs = network(inputs[:, columns_of(network.inputs, READY_INPUTS)])
    assert outputs.std() > 0.05
    assert outputs == pytest.approx(committee(inputs), abs=1e-5)
    assert "has_quote" not in network.inputs  # It never varied.
    assert (fit_ready(rows, seed=3).committee.weights == committee.weights).all()


@pytest.mark.parametrize("tuner", ["gradient", "waves"])
def test_the_five_star_network_cannot_learn_to_reward_delay(examples, tuner):
    from models.training.fitting import fit_rating

    rows = examples[1]
    column = RATING_INPUTS.index(DELIVERY_INPUT)
    repeat = rows.inputs[:, RATING_INPUTS.index("day_orders")] > 0
    perverse = replace(rows, label=1.0 * ((rows.delivery_min > 40) | repeat))
    network = fit_rating(perverse, 0, tuner).committee.export()
    outputs = []
    for delivery_min in range(10, 70, 5):
        inputs = rows.inputs.copy()
        inputs[:, column] = delivery_min
        outputs.append(network(inputs[:, columns_of(network.inputs, RATING_INPUTS)]))
    assert np.std(outputs) > 0.1
    assert np.diff(outputs, axis=0).max() <= 1e-12


def test_water_waves_find_the_bottom_of_a_bowl():
    import torch

    from models.training.waves import water_waves

    def losses_of(rows):
        return (rows - 0.5).square().sum(1)

    best = water_waves(losses_of, torch.zeros(6), 0.3, 2000, torch.Generator().manual_seed(0))
    assert best.tolist() == pytest.approx([0.5] * 6, abs=0.02)


def test_training_rows_were_all_known_before_the_scored_period(examples):
    from models.training.evaluation import split_by_time

    rows = examples[1]
    cut_s = rows.posted_at_s[400]
    learned, scored, _ = split_by_time(rows, cut_s, days=2)
    assert learned.known_at_s.max() < cut_s == scored.posted_at_s.min()
    assert 1.9 < np.ptp(learned.posted_at_s) / 86400 <= 2


def test_late_orders_teach_nothing_about_ratings():
    from models.training.examples import build_examples

    orders = [
        replace(o, deadline_s=o.delivered_at_s + n % 2) for n, o in enumerate(habitual_orders(50))
    ]
    assert len(build_examples([orders])[1]) == 25


def test_cross_validation_scores_each_row_once_by_a_model_that_never_saw_it(examples):
    from models.training.evaluation import contest, random_folds

    def seen_before(learned, scored):
        yield "seen", np.isin(scored.posted_at_s, learned.posted_at_s)

    folds = contest(random_folds(examples[0], 5, 0), seen_before)
    assert sorted(folds.actual) == sorted(examples[0].label)
    assert (folds.training_rows, folds.predicted["seen"].any()) == (480, False)


def test_scores_by_hand():
    from models.training.scores import rating_scores, ready_scores

    # Errors of 3 and -4 minutes; only the first order is inside its band.
    ready = ready_scores(np.array([[10, 5, 15], [10, 8, 12]]), np.array([7, 14]))
    assert ready == {"rmse_min": 12.5**0.5, "mae_min": 3.5, "coverage": 0.5, "band_min": 7}
    rating = rating_scores(np.array([0.75, 0.75, 0.25, 0.25]), np.array([1, 0, 0, 0]))
    assert list(rating.values()) == [0.75, (0.75**2 + 3 * 0.25**2) / 4, 0.25, 2, 1]


def test_akeed_is_predicted_about_as_well_as_by_the_best_simple_baselines(shared_data):
    from models.training.run import Options, train
    from tiffin.history import read_history

    orders = read_history(shared_data / "history" / "akeed.csv").orders
    metrics = train([orders], Options(refit=False)).models.metrics
    ready, rating = (m["held_out"][m["served"]] for m in (metrics["ready"], metrics["five_star"]))
    assert ready["rmse_min"] <= 16.12
    assert 0.75 <= ready["coverage"] <= 0.85
    assert rating["brier"] <= 0.104


@pytest.mark.parametrize(("repeats", "served"), [(10, "history only"), (1000, "network")])
def test_a_more_complex_model_must_win_by_more_than_the_noise(repeats, served):
    """The network finds a weak effect. It has the same lead over 40 orders as over 4,000."""
    from models.training.evaluation import Contest
    from models.training.verdict import READY, Verdict

    effect, noise = np.tile([[0.2, 0.2, -0.2, -0.2], [1, -1, 1, -1]], repeats)
    predicted = {"history only": np.zeros((len(effect), 3)), "network": np.tile(effect, (3, 1)).T}
    trials = Contest(100, effect + noise, predicted)
    assert Verdict(READY, trials, 0, trials, None).served == served
