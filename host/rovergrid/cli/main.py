"""The `rovergrid` command."""

import gc
import importlib
import io
import logging
import sys

import click

from ..corrections.caster import without_passwords
from ..errors import RovergridError
from .options import say

# heading: {command: the module of this package that defines it as `<command>_command`}
_SECTIONS = {
    "Choose a system and compile it": {
        "demo": "demo",
        "systems": "systems",
        "import": "import_recipe",
        "calibrate": "calibrate",
        "compile": "tables",
        "inspect": "tables",
    },
    "Set up the rover": {
        "flash": "boards",
        "wifi": "wifi",
        "receiver": "receiver",
        "mounts": "mounts",
        "simulate": "boards",
    },
    "Work in the field": {
        "monitor": "field",
        "log": "field",
        "points": "points",
        "track": "track",
        "jobs": "jobs",
    },
    "Convert and deliver": {
        "convert": "convert_file",
        "export": "export",
        "georeference": "georeference",
        "area": "area",
        "distance": "distance",
        "sheet": "sheet",
        "gravity": "gravity",
    },
    "Check and develop": {"check": "check", "replay": "recordings", "bench": "bench", "library": "library"},
}
_MODULES = {command: module for commands in _SECTIONS.values() for command, module in commands.items()}
# More than a batch of rows holds, so that the collector does not walk each batch again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """By section, and with each summary whole: click's own list cuts a long one short."""
        width = max(map(len, _MODULES))
        for heading, names in _SECTIONS.items():
            commands = {name: command for name in names if (command := self.get_command(ctx, name))}
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), _summary(each)) for name, each in commands.items()])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        return getattr(importlib.import_module(f"{__package__}.{_MODULES[cmd_name]}"), f"{cmd_name}_command")

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except RovergridError as error:
            say(f"error: {error}")
            ctx.exit(error.exit_status)
        except click.ClickException as error:
            message = without_passwords(error.format_message())
            if ctx.invoked_subcommand == "wifi" and "unexpected extra argument" in message:
                message = "wifi takes no argument; give a key in ROVERGRID_WIFI_KEY or at the prompt"
            if message == error.format_message():
                raise
            raise click.UsageError(message, getattr(error, "ctx", None)) from None
        except KeyboardInterrupt:
            ctx.exit(130)


def _summary(command: click.Command) -> str:
    return " ".join((command.help or "").split("\n\n")[0].split())


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="rovergrid")
def main() -> None:
    """Local grid coordinates and heights from a GNSS receiver, on a MicroPython board.

    Start with `rovergrid demo`. Exit status: 0 done, 1 a check failed, 2 bad input, 3 a board or link fault.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a redirected CSV is UTF-8 on Windows too
        sys.stdout.reconfigure(encoding="utf-8")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    logger = logging.getLogger("rovergrid")
    logger.handlers = [_Warnings()]
    logger.setLevel(logging.INFO)
