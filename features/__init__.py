"""Rolling store and customer histories in event time, over plain mappings or Faust tables."""

from features.customers import CustomerFeatures
from features.histories import Histories
from features.orders import OrderFacts
from features.stores import StoreFeatures
from tiffin_common.versions import NewerFormatError

__all__ = ["CustomerFeatures", "Histories", "NewerFormatError", "OrderFacts", "StoreFeatures"]
