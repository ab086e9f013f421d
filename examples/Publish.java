// A platform's side, with Kafka's own Java client:
//
//     java -cp 'KAFKA_LIBS/*' examples/Publish.java [HOST:PORT]

import java.time.Instant;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

public class Publish {
    public static void main(String[] arguments) throws Exception {
        String broker = arguments.length > 0 ? arguments[0] : "127.0.0.1:9092";
        String prefix = System.getenv().getOrDefault("TIFFIN_KAFKA__PREFIX", "");
        Instant now = Instant.now();
        String orderId = Long.toString(now.toEpochMilli());

        String courier = """
            {"zone": "java-example", "at": %s, "courier_id": "java-courier", "status": "ONLINE",
             "position": {"lat": 30.2815, "lon": 120.0215}}""".formatted(now.toEpochMilli());
        String order = """
            {"zone": "java-example", "at": "%s", "order_id": %s, "store_id": 12, "customer_id": 345,
             "pickup": {"lat": 30.2840, "lon": 120.0250},
             "dropoff": {"lat": 30.2920, "lon": 120.0330},
             "fee": "7.50", "quoted_ready_at": "%s", "deadline": "%s"}"""
            .formatted(now, orderId, now.plusSeconds(180), now.plusSeconds(2700));

        Map<String, Object> config = Map.of("bootstrap.servers", broker, "compression.type", "gzip");
        var text = new StringSerializer();
        try (var producer = new KafkaProducer<>(config, text, text)) {
            producer.send(new ProducerRecord<>(prefix + "courier-status", "java-courier", courier)).get();
            producer.send(new ProducerRecord<>(prefix + "order-posted", orderId, order)).get();
        }
        System.out.println("posted " + orderId + " near java-courier");
    }
}
