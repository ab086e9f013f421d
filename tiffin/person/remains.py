"""What an erasure leaves, and until when. docs/operate/personal-data.md says the same at length."""

from streams.events.internal import Person
from streams.kafka.settings import KafkaSettings

_IN_A_ZONE = {
    "courier": [
        "If they hold an order: everything, until they have delivered it or it is taken back.",
    ],
    "customer": [
        "The door of a live order of theirs, without their id: until an hour after it closes.",
        "If their last order is over 90 days old: their id on closed orders, for up to 4 days.",
    ],
}
_DIGEST = "A digest of their id, which keeps replayed old events out: for good."


def remains_in_a_folder(person: Person) -> list[str]:
    return [
        *_IN_A_ZONE[person.kind],
        "Stray bytes in the database file: until no order is live, or the server stops.",
        "Your backups of the folder: until you delete them.",
        _DIGEST,
    ]


def remains_in_kafka(person: Person, kafka: KafkaSettings) -> list[str]:
    days = f"up to {kafka.retention_days + 1:g} days"
    return [
        *_IN_A_ZONE[person.kind],
        f"The input topics: for their own retention, which is {days} if Tiffin made them.",
        f"The zone log and dead-letters: {days}.",
        "Old values in the changelog and the other compacted topics: about 2 days.",
        "Workers' state folders: a day; a stopped worker's, until you delete it.",
        _DIGEST,
    ]
