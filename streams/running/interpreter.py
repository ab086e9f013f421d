"""Sets Python up for a process in which a planning thread works beside an event loop."""

import gc
import sys

_LEAST_GROWTH_OBJECTS = 400_000  # some 50 MB
_SWITCH_INTERVAL_S = 0.0005


def tune_interpreter() -> None:
    """Call once the solver is compiled."""
    # The loop gives up the interpreter at every system call; by default a planning thread would
    # then keep it for 5 ms.
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    # A collection pauses a large zone for 200 ms or more, and rounds leave no cycles to find.
    gc.freeze()  # or it would also walk the compiler's objects
    blocks_at_start = sys.getallocatedblocks()

    def wait_until_doubled(*_: object) -> None:
        grown = sys.getallocatedblocks() - blocks_at_start
        gc.set_threshold(max(_LEAST_GROWTH_OBJECTS, grown), 0, 0)

    wait_until_doubled()
    gc.callbacks.append(wait_until_doubled)
