"""Open-addressed hash tables, for kernels. `slots` holds places in another array, or -1."""

from levelwise.arrays import Indexes
from levelwise.jit import helper

from .arithmetic import unsigned

LOW_WORD = 0xFFFFFFFF
"""A pair of nodes is one integer, with the first in its upper half."""


@helper
def mix(code: int, number: int) -> int:
    """A hash of 31 bits. It reads only low bits of the product, so Python's integers and machine words agree."""
    return ((int(code) * 0x9E3779B1 + int(number)) * 0x2545F4914F6CDD1D >> 32) & 0x7FFFFFFF


@helper
def clear_slots(slots: Indexes, entries: int) -> int:
    """Make an empty table for so many entries, in at most four times as many slots, and return its mask."""
    mask = 1
    while mask < 2 * entries - 1:
        mask = 2 * mask + 1
    for slot in range(mask + 1):
        slots[slot] = -1
    return mask


@helper
def place_of_pair(first: int, second: int, slots: Indexes, mask: int, pairs: Indexes, count: int) -> int:
    """The place of a pair among the `count` found so far. A new one is added, at `count`."""
    pair = int(first) * (LOW_WORD + 1) + int(second)
    slot = mix(first, second) & mask
    while slots[slot] >= 0:
        if pairs[slots[slot]] == pair:
            return int(slots[slot])
        slot = (slot + 1) & mask
    slots[slot], pairs[count] = count, pair
    return count


@helper
def merge_rows(entries: Indexes, length: int, places: Indexes, slots: Indexes) -> int:
    """Move the distinct rows to the front, and return their number. `places` gets each row's place among them."""
    mask, count = clear_slots(slots, len(entries) // length), 0
    for number in range(len(entries) // length):
        row, code = number * length, 0
        for column in range(length):
            code = code * 0x1000193 + int(entries[unsigned(row + column)]) & LOW_WORD
        slot = mix(0, code) & mask
        place = int(slots[unsigned(slot)])
        while place >= 0:
            column = 0
            while column < length and entries[unsigned(place * length + column)] == entries[unsigned(row + column)]:
                column += 1
            if column == length:
                break
            slot = (slot + 1) & mask
            place = int(slots[unsigned(slot)])
        if place < 0:
            for column in range(length):
                entries[unsigned(count * length + column)] = entries[unsigned(row + column)]
            slots[slot] = place = count
            count += 1
        places[number] = place
    return count
