import random

import pytest

from streams.kafka.placement import Member, place


class Group:
    """Workers that copy what they are told to, and rebalance while any awaits a partition."""

    def __init__(self, partitions, standby_copies=1):
        self.partitions, self.standby_copies = partitions, standby_copies
        self.members = {}

    def rebalance(self):
        before = dict(self.members)
        shares = place(self.partitions, before, self.standby_copies)
        assert sorted(p for s in shares.values() for p in s.owned) == list(range(self.partitions))
        was_warm = {p for member in before.values() for p in member.warm}
        for name, share in shares.items():
            assert not share.owned & share.standby
            assert share.owned & was_warm <= set(before[name].warm), "a cold worker took over"
            copies = share.owned | share.standby
            self.members[name] = Member(share.owned, copies, copies | set(before[name].on_disk))
        return shares

    def settle(self):
        for _ in range(4):
            shares = self.rebalance()
            if not any(share.awaited for share in shares.values()):
                return shares
        raise AssertionError("the rebalances do not end")


def test_new_worker_copies_before_it_owns():
    group = Group(4)
    group.members["old"] = Member()
    group.settle()
    group.members["new"] = Member()
    new = group.rebalance()["new"]
    assert new.owned == set() and len(new.awaited) == 2
    assert len(group.rebalance()["new"].owned) == 2


def test_restarted_worker_gets_back_what_is_on_its_disk():
    members = {"other": Member(range(4), range(4), range(4)), "back": Member(on_disk={1, 3})}
    assert place(4, members, 0)["back"].awaited == {1, 3}


def test_nobody_waits_for_an_owner_that_is_cold_itself():
    members = {"first": Member(owned=range(4), on_disk=range(4)), "second": Member()}
    assert len(place(4, members, 1)["second"].owned) == 2


@pytest.mark.parametrize("seed", range(100))
def test_any_comings_and_goings_end_even_with_every_copy_kept(seed):
    chance = random.Random(seed)
    group = Group(chance.randint(1, 40), chance.randint(0, 2))
    for step in range(20):
        if len(group.members) > 1 and chance.random() < 0.4:
            del group.members[chance.choice(sorted(group.members))]
        else:
            for _ in range(chance.randint(1, 3)):
                group.members[f"{chance.random()}-{step}"] = Member()
        shares = group.settle()
        counts = [len(share.owned) for share in shares.values()]
        assert max(counts) - min(counts) <= 1
        for partition in range(group.partitions):
            copies = sum(partition in share.standby for share in shares.values())
            assert copies == min(group.standby_copies, len(shares) - 1)
        again = group.rebalance()
        assert [each.owned for each in again.values()] == [each.owned for each in shares.values()]
