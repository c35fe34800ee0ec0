"""Milliseconds that wrap round after twelve days, on a board and on a computer."""

try:
    from time import ticks_ms  # type: ignore[attr-defined]
except ImportError:
    from time import monotonic

    def ticks_ms() -> int:
        return int(1000 * monotonic()) & _TICKS_MASK


_TICKS_MASK = (1 << 30) - 1


def since_ms(earlier_ms: int) -> int:
    return ticks_ms() - earlier_ms & _TICKS_MASK
