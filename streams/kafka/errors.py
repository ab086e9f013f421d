"""Faults of the broker, in words meant for the user."""

from aiokafka import errors

from streams.kafka.settings import KafkaSettings


class BrokerError(Exception):
    """The broker cannot be used as it is set up. The message is meant for the user."""


class MissingRightError(BrokerError):
    """The account lacks an ACL, so trying again is of no use."""


# aiokafka raises IllegalOperation for a send in a transaction that has been fenced off meanwhile.
BROKER_FAULTS = (errors.KafkaError, errors.IllegalOperation, BrokerError, TimeoutError, OSError)


_USUAL_CAUSES = {
    errors.MessageSizeTooLargeError: "raise its max.message.bytes",
    errors.RecordListTooLargeError: "raise its segment.bytes",
    errors.InvalidTimestampError: "check this machine's clock, and the topic's timestamp limits",
    errors.UnknownTopicOrPartitionError: "it is gone, and a restart creates it",
    # aiokafka has no class for INVALID_RECORD.
    errors.UnknownError: "it may be compacted or check schemas; run `tiffin doctor`",
    TimeoutError: "it has no leader, or fewer replicas in sync than min.insync.replicas",
}


def why_refused(error: Exception) -> str:
    return f": {_USUAL_CAUSES[type(error)]}" if type(error) in _USUAL_CAUSES else ""


def describe(error: BaseException) -> str:
    """For the log. Faults of the broker quote no event."""
    name = type(error).__name__
    said = str(error) if name in str(error) else f"{name}: {error}".removesuffix(": ")
    return "; ".join([said, *getattr(error, "__notes__", ())[:1]])


def as_missing_right(error: BaseException | None, kafka: KafkaSettings) -> MissingRightError | None:
    """If a refusal by the broker's authorizer is the error, or its cause."""
    match error:
        case None | MissingRightError():
            return error
        case errors.GroupAuthorizationFailedError():
            right = f"Read on group {kafka.group_id}"
        case errors.TransactionalIdAuthorizationFailed():
            right = f"Write on transactional ids that start {kafka.changelog_topic}-"
        case errors.ClusterAuthorizationFailedError():
            right = "IdempotentWrite on the cluster, or Write on any topic"
        case errors.TopicAuthorizationFailedError():
            named = error.args[0] if error.args else "that it uses"
            right = f"Read or Write on topic {named if isinstance(named, str) else min(named)}"
        case _:
            return as_missing_right(error.__cause__, kafka)
    return MissingRightError(f"the account lacks {right}; add that ACL")
