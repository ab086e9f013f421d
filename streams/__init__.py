"""Events in, recommendations out: the dispatch core and its Kafka shell."""
