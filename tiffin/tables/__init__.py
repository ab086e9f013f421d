"""Any table, in any format, as rows of typed values. It knows nothing of orders."""
