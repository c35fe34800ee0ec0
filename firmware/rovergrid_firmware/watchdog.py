"""Keeping the watchdog from rebooting the board in the middle of a copy.

The host also runs this text in the board's REPL, so it imports nothing of the package.
"""

_timers: list = []  # a timer that nothing refers to may be collected


def pause(limits: dict) -> None:
    """Feed the watchdog from a timer. A soft reset stops timers, so also stretch or halt it."""
    import machine

    dog = machine.WDT(timeout=limits["longest_ms"])
    timer = machine.Timer(limits["timer"])
    timer.init(period=1000, callback=lambda _: dog.feed())
    _timers.append(timer)
    if "control_register" in limits:  # what the Pico SDK's watchdog_disable() does
        address = int(limits["control_register"], 16)
        machine.mem32[address] &= ~(1 << limits["enable_bit"])
