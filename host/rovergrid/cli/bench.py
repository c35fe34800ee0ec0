"""`rovergrid bench`."""

import json

import click

from ..text.columns import aligned
from .help import sectioned_command
from .options import say

_METHOD = "{:,.1f} µs and {:,.0f} B of heap per fix; worst error {:,.2f} mm"
_BASELINE_KEYS = ("us", "heap_bytes_per_fix", "worst_error_mm")


@sectioned_command("bench")
@click.option("--port", metavar="PORT", help="Any MicroPython board. [default: a virtual board]")
@click.option("--json", "as_json", is_flag=True, help="For scripts.")
def bench_command(port: str | None, as_json: bool) -> None:
    """Time the core beside the same job in floats, from RAM."""
    from ..bench import run_bench

    found = run_bench(port)
    lines = [
        ("board", "{machine}, {float_bits}-bit floats"),
        ("rovergrid", _METHOD.format(found["fix_us"], found["heap_bytes_per_fix"], found["worst_error_mm"])),
        ("floats", _METHOD.format(*(found[f"baseline_{key}"] for key in _BASELINE_KEYS))),
        ("tile change", "{worst_fix_us:,.1f} µs per fix"),
        ("skipped byte", "{skipped_byte_us:.3f} µs"),
        ("core in RAM", "{core_ram_bytes:,} B"),
    ]
    click.echo(
        json.dumps(found, indent=2) if as_json else aligned([(a, b.format(**found)) for a, b in lines])
    )
    if found["virtual"]:
        say("note: a virtual board has 64-bit words and doubles, so its times say little about a real one")
