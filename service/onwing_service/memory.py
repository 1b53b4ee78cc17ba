"""How a process of onwing's manages its memory."""

import gc


def tune_memory() -> None:
    # Imports and re-pricing make millions of objects that live on, so full searches are made rare.
    # Young cycles must still go promptly: an exception's can hold a whole file.
    gc.set_threshold(2_000, 10, 1_000)
    # Having freed one large block, glibc keeps that much in hand. Otherwise it gives each flight's
    # arrays back to the system, and takes a page fault for every 4 KB of the next one's.
    bytes(8 * 2**20)
