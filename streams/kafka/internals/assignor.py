"""Faust's assignor shares out the inputs; the zone log and its table follow `placement.place`."""

from collections.abc import Callable, Mapping
from typing import Any

from faust.assignor.client_assignment import ClientAssignment, ClientMetadata
from faust.assignor.partition_assignor import PartitionAssignor

from streams.kafka.placement import Member, Share, place
from streams.kafka.settings import KafkaSettings

# Sent as if they were topics, which earlier releases in the same group pass over.
_WARM, _ON_DISK, _AWAITED = ":warm", ":on-disk", ":awaited"


class Assignor(PartitionAssignor):
    """Every member reports its copies, and the group's leader places the partitions."""

    kafka: KafkaSettings
    standby_copies: int
    report_copies: Callable[[], Member]

    @property
    def share(self) -> Share:
        """This worker's, since the last rebalance."""
        actives, standbys = self._assignment.actives, self._assignment.standbys
        return Share(
            set(actives.get(self.kafka.zone_log_topic, ())),
            set(standbys.get(self.kafka.changelog_topic, ())),
            set(standbys.get(_AWAITED, ())),
        )

    @property
    def _metadata(self) -> ClientMetadata:
        metadata, member = super()._metadata, self.report_copies()
        copies = {_WARM: sorted(member.warm), _ON_DISK: sorted(member.on_disk)}
        metadata.assignment = ClientAssignment(actives=self._assignment.actives, standbys=copies)
        return metadata

    def _update_member_urls(self, clients_metadata: Mapping[str, ClientMetadata]) -> None:
        super()._update_member_urls(dict(clients_metadata))
        self._members = {
            name: Member(
                set(each.assignment.actives.get(self.kafka.zone_log_topic, ())),
                set(each.assignment.standbys.get(_WARM, ())),
                set(each.assignment.standbys.get(_ON_DISK, ())),
            )
            for name, each in clients_metadata.items()
        }

    def _global_table_standby_assignments(
        self, assignments: Any, partitions_by_topic: Mapping[str, int]
    ) -> Any:
        """Faust's last step, which it needs only for global tables."""
        zone_log, changelog = self.kafka.zone_log_topic, self.kafka.changelog_topic
        partitions = partitions_by_topic.get(zone_log, 0)
        for name, share in place(partitions, self._members, self.standby_copies).items():
            actives, standbys = assignments[name].actives, assignments[name].standbys
            actives[zone_log], actives[changelog] = sorted(share.owned), sorted(share.owned)
            standbys[changelog], standbys[_AWAITED] = sorted(share.standby), sorted(share.awaited)
        return assignments
