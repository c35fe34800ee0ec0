"""Which stored points a command means."""

from rovergrid_core.marks import paged
from rovergrid_core.protocol import Column

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .job_file import JobFile


def _serial_of(record: bytes) -> str:
    return b"".join(record.split(b",")[Column.SERIAL :][:1]).decode()


@paged("job_choice")
class Choice:
    """The points that a command names: by `names`, and by the options through, number and serial."""

    def __init__(self, names: list, options: dict) -> None:
        self.count = 0
        self._names = {name.replace(",", "^2C").encode(): 0 for name in names}  # how often each was met
        self._last = options.get("through", "").replace(",", "^2C").encode()
        self._numbers, self._serials = (
            set(options[key].split(",")) if key in options else set() for key in ("number", "serial")
        )
        are_numbers = all(each.isdigit() for each in self._numbers | self._serials)
        if not (are_numbers and (names or self._serials or self._numbers)) or (self._last and names[1:]):
            raise ValueError
        self._lasts_met = 0
        self._is_within = False

    def takes(self, file: "JobFile", line: bytes, name: bytes, number: int) -> bool:
        is_named = name in self._names or not self._names
        is_named = is_named and (not self._numbers or str(number) in self._numbers)
        record = file.record(line).encode() if is_named or self._is_within else b""
        if not record or (self._serials and _serial_of(record) not in self._serials):
            self._lasts_met += name == self._last
            return False
        if name in self._names:
            self._names[name] += 1
        self._is_within = bool(self._last) and name != self._last
        self._lasts_met += name == self._last
        self.count += 1
        return True

    def verify(self) -> None:
        """That each was there, and no other could be meant."""
        listed = max(len(self._numbers), len(self._serials))
        counts = list(self._names.items()) + ([(self._last, self._lasts_met)] if self._last else [])
        for name, count in counts:
            if count == 0 or (count > 1 and (listed < 2 or self._last)):
                raise ValueError(
                    "%s named %s" % ("several points are" if count else "no such point is", name.decode())
                )
        if self._is_within:
            raise ValueError("%s comes before the first of them" % self._last.decode())
        if listed and self.count != listed and not self._last:
            raise ValueError("not all of those points are there")


@paged("job_choice")
class Family:
    """What an edit means for hidden points. They follow their parents, with the first one's antenna."""

    def __init__(self, changes: dict) -> None:
        self._changes = changes
        self._deletes = changes.get("name") == ""
        self._serials = ","  # of those that go or get the antenna height: as a set, a thousand would not fit

    def changes_of(self, file: "JobFile", line: bytes, is_chosen: bool) -> dict:
        """For each line in turn."""
        changes = dict(self._changes) if is_chosen else {}
        if not (self._deletes or "antenna" in self._changes):
            return changes
        observed = line.partition(b"\n")[0]
        if observed.count(b",") == Column.COUNT - 1:
            parents = observed.rsplit(b",", 2)[1].decode().split()
            are_met = ["," + serial + "," in self._serials for serial in parents]
            if self._deletes and any(are_met) and not is_chosen:
                raise ValueError("%s is made from it; delete that first" % file.name(line).decode())
            changes.pop("antenna", None)
            if any(are_met[:1]) and not self._deletes:
                changes["antenna"] = self._changes["antenna"]
        if "antenna" in changes or (self._deletes and is_chosen):
            self._serials += _serial_of(observed) + ","
        return changes

    def verify(self) -> None:
        if "antenna" in self._changes and self._serials == ",":
            raise ValueError("a hidden point has the antenna height of its first parent")
