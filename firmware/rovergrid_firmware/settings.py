"""What a person has set at the console, and what the firmware has found out for itself."""

from rovergrid_core.marks import paged
from rovergrid_core.protocol import DEFAULT_TOLERANCES_E4, TOLERANCES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rovergrid_core import Table

    from .store import Store
    from .tasks import Task
    from .warnings import Warnings


class Settings:
    def __init__(self, store: "Store", table: "Table | None", warnings: "Warnings") -> None:
        self._store = store
        self.table = table
        self._warnings = warnings
        self.values: dict = {
            "format": 1,
            "antenna_01mm": None,
            "baud": 0,
            "last_baud": 115200,
            "console": ["rovergrid", "status"],
            "uart": [],
            "uart_baud": 115200,
            "corrections": "console",
            "epochs": 10,
            "quality": "fixed",
            "tolerance": dict(zip(TOLERANCES, DEFAULT_TOLERANCES_E4), unit="m"),
        }
        try:
            stored = store.load("settings") or self.values
            if stored["format"] != 1:
                raise ValueError("of a later release")
            self.values.update(stored)
        except ValueError as error:
            warnings.add("settings", "the settings are %s; check the antenna height" % error)

    def antenna_height_01mm(self) -> int:
        if self.values["antenna_01mm"] is None:
            return self.table.antenna_height_01mm if self.table else 0
        return self.values["antenna_01mm"]

    @paged("setup")
    def meet_table(self, table: "Table") -> "Task":
        """A height from the console holds until another table comes that names one of its own."""
        if self.values.get("antenna_table") != table.table_id and self.values["antenna_01mm"] is not None:
            if table.antenna_height_01mm:
                self.values["antenna_01mm"] = None
            self.values["antenna_table"] = table.table_id
            yield from self.remember()

    @paged("setup")
    def remember(self) -> "Task":
        """Store `values`, in which the firmware has noted something."""
        try:
            if "settings" not in self._warnings.lines:  # which must last until a person sets something
                yield from self._store.save("settings", self.values)
        except OSError:
            pass  # the next boot finds it out again

    @paged("setup")
    def change(self, changes: dict) -> "Task":
        """What cannot be stored raises OSError and changes nothing."""
        values = dict(self.values)
        values.update(changes)
        yield from self._store.save("settings", values)
        self.values.update(changes)
        self._warnings.clear("settings")
