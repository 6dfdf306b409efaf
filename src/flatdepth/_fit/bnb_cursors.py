"""Parts of the tree of boxes that are still to be searched. `kernels/bnb.pxi` says what the bytes of a cursor mean."""

_PENDING = 1
_OTHER_HALF = 3


def faces(size: int) -> list[bytes]:
    """Every box. The last face holds the fits that are nearest to the origin."""
    return [bytes([face]) for face in range(2 * size - 1)]


def box_only(cursor: bytes) -> bytes:
    """The box at the end of a cursor's path."""
    return cursor[:1] + bytes(step & ~_PENDING for step in cursor[1:])


def without_box(cursor: bytes) -> bytes:
    """All but the box at the end of a cursor's path; empty if that was all."""
    pending = _pending(cursor)
    return cursor[: pending[-1]] + bytes([cursor[pending[-1]] ^ _OTHER_HALF]) if pending else b""


def divide(cursors: list[bytes], count: int) -> list[bytes]:
    """The same boxes as at least `count` cursors, as far as there are pending boxes to split off."""
    while len(cursors) < count and any(map(_pending, cursors)):
        cursors = [part for cursor in cursors for part in _split(cursor)]
    return cursors


def _split(cursor: bytes) -> list[bytes]:
    """The largest pending box, and then the rest; or only the cursor, if it is one box."""
    pending = _pending(cursor)
    if not pending:
        return [cursor]
    place = pending[0]
    before, step, after = cursor[:place], cursor[place], cursor[place + 1 :]
    return [before + bytes([step ^ _OTHER_HALF]), before + bytes([step ^ _PENDING]) + after]


def _pending(cursor: bytes) -> list[int]:
    return [place for place in range(1, len(cursor)) if cursor[place] & _PENDING]
