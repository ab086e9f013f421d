"""Decides which worker owns each partition of the zone log, and which keep standby copies.

Reading a large changelog takes minutes, so a partition goes only to a worker whose copy is up to
date, if there is one. A worker that should own more copies first, and then asks again.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from math import ceil
from typing import NamedTuple


class Member(NamedTuple):
    """What a worker has when it joins a rebalance."""

    owned: Collection[int] = ()
    warm: Collection[int] = ()  # its copy is up to date
    on_disk: Collection[int] = ()  # it has a copy, of any age


@dataclass(slots=True)
class Share:
    """What a worker is to have until the next rebalance."""

    owned: set[int] = field(default_factory=set)
    standby: set[int] = field(default_factory=set)
    awaited: set[int] = field(default_factory=set)  # standby copies that it is to own, once warm


def place(partitions: int, members: Mapping[str, Member], standby_copies: int) -> dict[str, Share]:
    """Every partition gets one owner, and as many standby copies as there are others to keep."""
    members = dict(sorted(members.items()))
    goal: dict[str, set[int]] = {name: set() for name in members}
    readiest = [_give_to_readiest(partition, members, goal) for partition in range(partitions)]
    _even_out(members, goal)

    shares = {name: Share() for name in members}
    for name, own in goal.items():
        for partition in own:
            keeper = readiest[partition]
            must_wait = partition in members[keeper].warm and partition not in members[name].warm
            shares[keeper if must_wait else name].owned.add(partition)
            if must_wait:
                shares[name].awaited.add(partition)

    fair_count = ceil(partitions * standby_copies / len(members))
    for partition in range(partitions):
        ranked = sorted(
            (len(s.standby) >= fair_count, _to_copy(members[name], partition), len(s.standby), name)
            for name, s in shares.items()
            if partition not in s.owned and partition not in s.awaited
        )
        for *_, name in ranked[:standby_copies]:
            shares[name].standby.add(partition)
    for share in shares.values():
        share.standby |= share.awaited
    return shares


def _to_copy(member: Member, partition: int) -> int:
    """Ranks how much the worker would have to read: nothing, a part, or all."""
    return 0 if partition in member.warm else 1 if partition in member.on_disk else 2


def _give_to_readiest(
    partition: int, members: Mapping[str, Member], goal: dict[str, set[int]]
) -> str:
    *_, name = min(
        (_to_copy(member, partition), partition not in member.owned, len(goal[name]), name)
        for name, member in members.items()
    )
    goal[name].add(partition)
    return name


def _even_out(members: Mapping[str, Member], goal: dict[str, set[int]]) -> None:
    while True:
        taker = min(goal, key=lambda name: len(goal[name]))
        most = max(map(len, goal.values()))
        if most <= len(goal[taker]) + 1:
            return
        _, partition, giver = min(
            (_to_copy(members[taker], partition), partition, name)
            for name, own in goal.items()
            if len(own) == most
            for partition in own
        )
        goal[giver].remove(partition)
        goal[taker].add(partition)
