"""The words by which platforms name each field, for suggesting a `--column`."""

from tiffin.tables.suggestions import LAT_WORDS, LON_WORDS

_STORE = r"store|shop|restaurant|vendor|merchant|outlet|venue|kitchen|\bpoi\b|商家|店"
_FROM = rf"(pick ?up|src|origin|sender|from|{_STORE})"
_TO = r"(drop ?off|dst|dest|deliver|recipient|customer|user|\bto\b)"
_GUESSED = r"(quot|estimat|expect|promis|predict|\beta\b|预计)"
_CLAIM = r"(claim|accept|assign|grab|接单)"
_READY = r"(ready|prep|cook|kpt|出餐)"
HINTS = {
    "pickup_lat": rf"(?=.*{_FROM}).*({LAT_WORDS})",
    "pickup_lon": rf"(?=.*{_FROM}).*({LON_WORDS})",
    "dropoff_lat": rf"(?=.*{_TO}).*({LAT_WORDS})",
    "dropoff_lon": rf"(?=.*{_TO}).*({LON_WORDS})",
    "claim_lat": rf"(?=.*{_CLAIM}).*({LAT_WORDS})",
    "claim_lon": rf"(?=.*{_CLAIM}).*({LON_WORDS})",
    "lat": LAT_WORDS,
    "lon": LON_WORDS,
    "order_id": r"^(id|no|nr)$|(order|delivery|waybill) ?(id|no|nr|num|ref|code|uuid)|订单编?号",
    "stars": r"rating|stars?\b|score|评分",
    "items": r"items? ?(count|total|qty)|(num|total|of).* items|quantity|\bqty\b|数量",
    "fee": r"\bfee\b|payout|earning|\bpay\b|配送费",
    "vehicle": r"vehicle|transport",
    "speed_kmh": r"speed",
    "capacity": r"capacity|max ?load",
    "store_id": rf"{_STORE}|pickup place",
    "customer_id": r"customer|user|client|consumer|eater|用户|顾客",
    "courier_id": r"courier|driver|rider|dasher|delivery person|骑手",
    "zone": r"zone|city|market|region|area|城市",
    "quoted_ready_at": rf"(?=.*{_GUESSED}).*{_READY}|^quote",
    "deadline": rf"deadline|\bdue\b|{_GUESSED}",
    "ready_at": rf"^(?!.*{_GUESSED}).*{_READY}",
    "picked_up_at": r"pick|collect|fetch|取餐",
    "delivered_at": r"delivered|delivery (time|date)|drop ?off|complet|arrive|送达",
    "cancelled_at": r"cancel|取消",
    "rated_at": r"rated|review",
    "posted_at": r"posted|placed|creat|order|acknowledg|received|^(date|time)|下单",
    "claimed_at": _CLAIM,
    "starts_at": r"start|begin|online|\bon\b|login",
    "ends_at": r"\bend|stop|offline|\boff\b|logout",
}
