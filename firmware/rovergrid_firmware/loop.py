"""The loop from the receiver to the outputs. In steady state it uses no heap, and sleeps whenever it can."""

from rovergrid_core.codes import COUNT_MASK, Char, Event
from rovergrid_core.layout import Epoch, Header
from rovergrid_core.marks import paged
from rovergrid_core.protocol import BUTTON_COMMAND, RELAY_LETTER, Address, Capability, Group

from .clock import since_ms, ticks_ms
from .codes import MOST_TASKS, TICK_MS, Counter, Pattern
from .commands import Commands, is_sound
from .console import Console
from .heap import collect_now
from .outputs import Outputs, send
from .panel import Panel
from .point_commands import PointCommands
from .points import Points
from .receiver import Receiver
from .review_commands import ReviewCommands
from .rhythm import NAP_MS, Rhythm
from .setting_commands import SettingCommands
from .settings import Settings
from .setup import Setup
from .status import StatusSentence
from .tables import open_table
from .tasks import Tasks
from .warnings import Warnings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .hardware_types import AnyHardware
    from .points import Request
    from .tasks import Task

_MANY_KEYS, _FEW_KEYS = 256, 24  # in a turn: a Pico takes 10 ms, and 1 ms while a position is due
_STATUS_MS = 5000
_ECHO_STATUS_MS = 1000
_STATUS_WAITS_MS = 200  # for a pause between epochs, since counting the free heap takes a Pico 7 ms


@paged("start")
def _open_jobs(hardware: "AnyHardware", tables: list, warnings: Warnings) -> "Any":
    try:
        from .jobs import Jobs
    except ImportError:
        return None
    return Jobs(hardware, tables, warnings)


@paged("start")
def _open_wifi(loop: "Loop") -> "Any":
    try:
        from .wifi import Wifi
    except ImportError:
        return None
    return Wifi(loop)


@paged("start")
def _open_extras(loop: "Loop") -> "Any":
    try:
        from .extras import Extras
    except ImportError:
        return None
    return Extras(loop)


class Loop:
    @paged("start")
    def __init__(self, tables: list, hardware: "AnyHardware") -> None:
        self.hardware = hardware
        self.warnings = warnings = Warnings()
        self.console = console = Console(hardware)
        self.tasks = tasks = Tasks(console)
        self.panel = Panel(hardware.led, hardware.button)
        jobs = _open_jobs(hardware, tables, warnings)
        converter, self._state = open_table(jobs.tables_of(jobs.values) if jobs else tables, warnings)
        self.converter = converter
        table = converter and converter.table
        self.settings = settings = Settings(hardware.store, table, warnings)
        self.wifi = settings.values.get("wifi") and _open_wifi(self)  # the radio needs its memory first
        self._status = StatusSentence(converter, self._state)
        self.outputs = Outputs(converter, self._status.sentence, console, hardware.second, warnings)
        self.rhythm = Rhythm()
        self.points = Points(converter, hardware.store, settings, jobs, console, warnings, tasks, self.rhythm)
        baud = settings.values["baud"]
        self.receiver = Receiver(hardware.receiver, baud or settings.values["last_baud"], baud > 0)
        self.setup = Setup(settings, converter, self.receiver, self.outputs, console, warnings)
        self._commands = Commands(self._command_group, self.points, console, tasks)
        if jobs:
            jobs.join(self, self.points, settings, console)
        self.extras = _open_extras(self)
        if self._state == "ok" and not (jobs and jobs.has_met(table)):
            tasks.ordered.append(settings.meet_table(table))
        tasks.ordered.append(self.setup.apply())
        while tasks.ordered:
            tasks.work()
        collect_now()
        self._tick_ms = self._status_ms = ticks_ms()
        self._has_keys = self._has_unfinished_fix = False
        hardware.console.meanwhile = self._meanwhile
        self.report()

    def step(self) -> None:
        """One turn, which ends in a sleep unless there is more to do."""
        is_flowing = self._take_bytes()
        is_busy = self.receiver.waiting or self.tasks.work() or self._has_keys
        is_sending = self._pump()
        tick_ms = since_ms(self._tick_ms)
        if tick_ms >= TICK_MS and (tick_ms >= 2 * TICK_MS or self.rhythm.is_calm(NAP_MS)):
            self._tick()
        elif is_busy:
            pass
        elif is_sending or is_flowing:
            self.hardware.sleep_ms(self.rhythm.nap_ms(is_sending))
        else:
            any(self.hardware.poll_all(TICK_MS - tick_ms if tick_ms < TICK_MS else NAP_MS))
        self._has_keys = any(self.hardware.poll_keys(0))
        if self._has_keys and len(self.tasks.urgent) + len(self.tasks.ordered) < MOST_TASKS:
            self._take_keys()

    def obey(self, line: bytes, reader: "Any" = None) -> None:
        """A download that it asks for goes to `reader`, or else to the console."""
        self.tasks.urgent.append(self._commands.take(line, reader or self.console))

    def report(self) -> None:
        self._count()
        for topic in self.warnings.lines:
            line = self.warnings.lines[topic]
            self.console.write(line, len(line), ticks_ms())
        send(self.outputs.on_status, ticks_ms())

    @paged("commands")
    def status(self, words: list) -> str:
        """The command."""
        self._count()
        for line in self.warnings.lines.values():
            self.console.send(line)
        self.console.write(self._status.sentence.buffer, self._status.sentence.render(), None)
        return self.converter.table.name if self.converter else "no table"

    def info(self, words: list) -> str:
        """The command."""
        return self.hardware.info

    @paged("job_loop")
    def take_converter(self, converter: "Any") -> "Task":
        """That of another job. It goes on from what the receiver has said so far, such as its datum."""
        status = StatusSentence(converter, "ok")
        self.outputs.serve(converter, status.sentence)
        yield from self.outputs.route(self.settings.values)
        if old := self.converter:
            converter.words[: Header.MAGIC] = old.words[: Header.MAGIC]
            converter.sentence[:] = old.sentence
            old.table.stream.close()
        self.converter = self.points.converter = self.setup.converter = converter
        self._status, self._state, self.settings.table = status, "ok", converter.table
        converter.set_antenna_height(self.settings.antenna_height_01mm())
        self.warnings.clear("table")
        self.status([])  # before any result, so that no listener takes one for the old table's

    @paged("commands")
    def _command_group(self, group: str, command: str, request: "Request") -> "Task":
        """Returns it. A group keeps nothing between commands, so it is made for each."""
        converter, points, settings = self.converter, self.points, self.settings
        if group == Group.LOOP:
            return self
        if group in Group.OF_EXTRAS:
            return self.extras and self.extras.command_group(group, request)
        if group == Group.SETTINGS:
            return SettingCommands(settings, converter, self.receiver, self.outputs, self.setup)
        table = converter and converter.table
        taking = PointCommands(points, settings, table, self.tasks, request)
        yield
        of_jobs = points.jobs and (yield from points.jobs.group_for(command, taking, request))
        if of_jobs or group == Group.JOBS:
            return of_jobs
        return taking if group == Group.POINTS else ReviewCommands(points, taking, table)

    def _take_bytes(self) -> bool:
        receiver = self.receiver
        count = receiver.read()
        if not count:
            return False
        if self.setup.relay and self.setup.relay.is_tapped:
            self.setup.relay.tap(count)
        if self.converter:
            self.converter.feed(receiver.buffer, count)
            self._forward()
        return True

    def _forward(self) -> None:
        """Every sentence that the converter was fed."""
        converter, outputs, receiver = self.converter, self.outputs, self.receiver
        self._finish_fix()
        while events := converter.poll():
            if events & Event.SENTENCE:
                outputs.pass_on(converter.sentence, converter.sentence_length(), receiver.born_ms)
            if events & Event.FIX:
                self.rhythm.take(converter.words[Epoch.MS], receiver.born_ms, receiver.looked_ms)
                send(outputs.on_fix, self.rhythm.born_ms)
                self._has_unfinished_fix = True
            if events & Event.SIGMAS:
                send(outputs.on_sigmas, receiver.born_ms)
                if self.extras:
                    self.extras.take(Event.SIGMAS)
            if self._has_unfinished_fix:
                self.console.outlet.pump()
                self._finish_fix()
            self._pump()

    def _finish_fix(self) -> None:
        """What follows the console's result. If that write blocks, `_meanwhile` comes here first."""
        if self._has_unfinished_fix:
            self._has_unfinished_fix = False
            send(self.outputs.after_fix, self.rhythm.born_ms)
            if self.points.measurement:
                self.points.take_fix()
            if self.extras:
                self.extras.take(Event.FIX)

    def _pump(self) -> bool:
        """True while bytes are leaving. The console comes last, since its write may call `_meanwhile`."""
        second, relay, console = self.outputs.outlet, self.setup.relay, self.console.outlet
        is_sending = second and second.lines and second.pump()
        is_sending = (self.wifi and self.wifi.pump()) or is_sending
        is_sending = (relay and relay.pump()) or is_sending
        return (console.lines and console.pump()) or is_sending

    def _meanwhile(self, timer: object) -> None:
        """While a write to the console is blocked."""
        if self.console.outlet.is_pumping:
            if self.converter:
                self._forward()
            while self._take_bytes() and self.receiver.waiting:
                pass
            self._pump()

    def _take_keys(self) -> None:
        line = self.console.line
        length = self.console.take_keys(_MANY_KEYS if self.rhythm.is_calm() else _FEW_KEYS)
        if not length:
            return
        if line[0] == Char.DOLLAR and line[1] == Char.P and line[len(Address.START)] == RELAY_LETTER:
            relay = self.setup.relay_or_warning()
            if relay and is_sound(line, length):
                relay.take_line(line, length - len("*5B"))
            elif relay:
                relay.outlet.count_drop()
        else:
            self.obey(bytes(line[:length]))

    def _tick(self) -> None:
        self._tick_ms = ticks_ms()
        receiver, points, values = self.receiver, self.points, self.settings.values
        if self.hardware.watchdog:
            self.hardware.watchdog.feed()
        if self.converter:
            receiver.watch(self.converter.sentence_count())
            if receiver.is_heard and receiver.uart.baud != values["last_baud"]:
                values["last_baud"] = receiver.uart.baud
                self.tasks.ordered.append(self.settings.remember())
        if (self.extras or self.panel).was_pressed():  # the extras know a long press too
            self.obey(b"cancel" if points.measurement else BUTTON_COMMAND)
        if points.measurement:
            points.check_time()
        pattern = self._pattern()
        self.panel.show(self.extras.tick(pattern) if self.extras else pattern)
        overdue_ms = since_ms(self._status_ms) - (_ECHO_STATUS_MS if self.outputs.echo else _STATUS_MS)
        if overdue_ms >= 0 and (self.rhythm.is_calm() or overdue_ms >= _STATUS_WAITS_MS):
            self._status_ms = self._tick_ms
            self._take_bytes()  # a task may have had a long step in this turn already
            self.report()

    def _pattern(self) -> int:
        if self._state != "ok" or "point" in self.warnings.lines:
            return Pattern.FAULT
        if self.points.measurement:
            return Pattern.MEASURING
        if not self.receiver.is_heard:
            return Pattern.NO_RECEIVER
        return Pattern.OK if self.rhythm.is_fresh() and self.converter.is_ok() else Pattern.NOT_OK

    def _count(self) -> None:
        words, receiver = self._status.words, self.receiver
        second, relay = self.outputs.outlet, self.setup.relay
        self._status.take_counts()
        words[Counter.BAUD] = receiver.uart.baud if receiver.is_heard else 0
        words[Counter.BYTES] = receiver.byte_count
        words[Counter.DROPPED] = self.console.outlet.dropped + (second.dropped if second else 0) & COUNT_MASK
        words[Counter.FREE] = self.hardware.free_bytes()
        words[Counter.MISSED] = self.rhythm.missed
        words[Counter.ECHO] = self.outputs.echo
        words[Counter.CAPABILITIES] = Capability.ALWAYS
        if self.extras:
            self.extras.count(words)
        if relay:
            words[Counter.RELAYED] = relay.taken
            words[Counter.WITHHELD] = relay.outlet.dropped
