from tests.streams.dispatch.town import Town, offline, online, posted, status


def town_where_bob_has_had_nothing():
    """Ann has delivered six orders, and four others are busy with one each."""
    town = Town()
    town.tell(online("ann", 0), online("bob", 0.3))
    for n in range(6):
        town.tell(posted(f"done{n}", 0, 0.01), status(f"done{n}", "claimed", 0, "ann"))
        town.tell(status(f"done{n}", "delivered", 0, "ann"))
    for n in range(4):
        town.tell(online(f"far{n}", 15), posted(f"long{n}", 15, 25, due=90))
        town.tell(status(f"long{n}", "picked_up", 0, f"far{n}"))
    return town


def offered_to(town, minute):
    town.tell(online("ann", 0, minute), online("bob", 0.3, minute))
    town.tell(posted("next", 0, 1, minute))
    return [name for name in ("ann", "bob") if town.offers(name)]


def test_a_courier_who_is_behind_beats_one_who_is_a_little_nearer():
    assert offered_to(town_where_bob_has_had_nothing(), 8) == ["bob"]


def test_a_new_shift_starts_level():
    town = town_where_bob_has_had_nothing()
    town.tell(offline("bob", 0.01))
    town.tell(online("bob", 0.3, 0.02))
    assert offered_to(town, 8) == ["ann"]
