"""Good events, and what becomes of them when one field changes."""

NOON_S = 1_748_779_200
NOON = "2025-06-01T12:00:00Z"
POSTED, READY, STATUS, COURIER = "order-posted", "order-ready", "order-status", "courier-status"

_PLACE = {"lat": 30.28, "lon": 120.02}
_ORDER = {"zone": "west", "at": NOON, "order_id": "o1"}
SAMPLES = {
    POSTED: _ORDER
    | {"store_id": "s1", "customer_id": "u1", "pickup": _PLACE, "fee": 6.5, "items": 2}
    | {"dropoff": {"lat": 30.29, "lon": 120.03}, "deadline": NOON_S + 2700},
    READY: _ORDER,
    STATUS: _ORDER | {"status": "claimed", "courier_id": "c1"},
    COURIER: {"zone": "west", "at": NOON, "courier_id": "c1", "status": "online"}
    | {"position": _PLACE, "capacity": 4, "speed_kmh": 18, "range_km": 30},
}

ACCEPTED = [
    (READY, "order_id", 17, "17"),
    (READY, "order_id", 17.0, "17"),
    (READY, "order_id", 2**70 + 1, "1180591620717411303425"),
    (READY, "order_id", "007", "007"),
    (READY, "zone", "杭州", "杭州"),
    (READY, "at", NOON_S, NOON_S),
    (READY, "at", NOON_S * 1000 + 250, NOON_S + 0.25),
    (READY, "at", f"{NOON_S}000", NOON_S),
    (READY, "at", "2025-06-01T20:00:00+08:00", NOON_S),
    (READY, "at", "2025-06-01t12:00:00.500000000z", NOON_S + 0.5),
    (POSTED, "fee", "6.50", 6.5),
    (POSTED, "fee", 0, 0),
    (POSTED, "items", "3", 3),
    (POSTED, "items", None, None),
    (POSTED, "quoted_ready_at", "", None),
    (POSTED, "pickup", {"lat": "0", "lon": "32.5", "floor": 2}, {"lat": 0, "lon": 32.5}),
    (STATUS, "status", "PICKED_UP", "picked_up"),
    (COURIER, "status", "Offline", "offline"),
    (COURIER, "range_km", 0, 0),
]

REFUSED = [
    (POSTED, "fee", -1, "out_of_range", "fee: must be at least 0"),
    (POSTED, "fee", float("nan"), "invalid_field", "fee: must be a finite number"),
    (POSTED, "fee", 10**400, "invalid_field", "fee: must be a finite number"),
    (POSTED, "fee", "6,50", "invalid_field", "fee: must be a number"),
    (POSTED, "fee", True, "invalid_field", "fee: must be a number"),
    (POSTED, "deadline", None, "missing_field", "deadline: must not be null"),
    (POSTED, "items", 1.5, "invalid_field", "items: must be a whole number"),
    (POSTED, "pickup", {"lat": 120, "lon": 30}, "out_of_range", "pickup.lat: must be at most 90"),
    (POSTED, "dropoff", {"lat": 0, "lon": 0}, "out_of_range", "dropoff: is (0, 0)"),
    (POSTED, "dropoff", {"lat": 30}, "missing_field", "dropoff.lon: is required"),
    (POSTED, "dropoff", [30, 120], "invalid_field", "dropoff: must be an object"),
    (POSTED, "deadline", 45, "out_of_range", "deadline: must be in the years 2000 to 2199"),
    (READY, "at", NOON_S * 10**6, "out_of_range", "at: must be in the years"),
    (READY, "at", "2025-06-01T12:00:00", "invalid_field", "at: has no UTC offset"),
    (READY, "at", "noon", "invalid_field", "at: must be RFC 3339"),
    (READY, "order_id", " ", "invalid_field", "order_id: must not be blank"),
    (READY, "order_id", "a\nb", "invalid_field", "order_id: must not hold control"),
    (READY, "order_id", "x" * 129, "out_of_range", "order_id: must have at most 128"),
    (READY, "order_id", 1e18, "invalid_field", "order_id: must be a string or an integer"),
    (READY, "order_id", True, "invalid_field", "order_id: must be a string or an integer"),
    (STATUS, "status", "eaten", "invalid_field", "status: must be 'claimed', "),
    (STATUS, "status", "rated", "missing_field", "stars: is required when status is rated"),
    (STATUS, "stars", 6, "out_of_range", "stars: must be at most 5"),
    (STATUS, "courier_id", None, "missing_field", "courier_id: is required when status is claimed"),
    (COURIER, "position", None, "missing_field", "position: is required when status is online"),
    (COURIER, "speed_kmh", 0, "out_of_range", "speed_kmh: must be at least 1"),
]
