"""Keeps Python's cycle collector from walking every loaded module, which takes 100 ms, in the middle of a page."""

import atexit
import gc

# A server collects little and often. At 50,000, about one list page in twenty stood still for 100 ms.
WHEN_SERVING = 8_000


def relax_collector(objects: int = 50_000) -> None:
    """Makes the cycle collector skip what is loaded so far, and run only once in so many new `objects`.

    Call it when a process starts, and again once a server has loaded its code.
    """
    gc.freeze()
    atexit.register(gc.freeze)  # nor need it walk them on the way out
    gc.set_threshold(objects, 20, 20)
