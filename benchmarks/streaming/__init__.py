"""Real workers on Apache Kafka, under faults and under load. All traffic is simulated."""
