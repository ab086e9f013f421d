#!/usr/bin/env bash
# A courier's side, with kcat: examples/subscribe.sh COURIER_ID [HOST:PORT]
# Prints each of the courier's recommendations as a line of JSON, until it is stopped.
set -euo pipefail
courier=${1:?usage: subscribe.sh COURIER_ID [HOST:PORT]}

kcat -C -b "${2:-127.0.0.1:9092}" -t "${TIFFIN_KAFKA__PREFIX:-}courier-recommendations" \
    -o beginning -q -u -f '%k\t%s\n' |
    while IFS=$'\t' read -r key advice; do
        # An empty value only says that a zone has forgotten the courier.
        if [[ $key == "$courier" && -n $advice ]]; then echo "$advice"; fi
    done
