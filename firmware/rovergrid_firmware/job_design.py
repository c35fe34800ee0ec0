"""Taking a design into the present job. commands.py tells what a method may return and raise."""

from binascii import a2b_base64, crc32

from rovergrid_core.marks import paged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .jobs import Jobs
    from .tasks import Task

_DESIGN_ID_LETTERS = 8
_KEPT_BLOCKS = 8  # for the points
_PART_LOST = "a part of it was lost on the way; load it again"


@paged("job_commands")
class DesignCommands:
    def __init__(self, jobs: "Jobs") -> None:
        self._jobs = jobs
        self._store = jobs.shelf.store

    def design(self, words: list) -> "Task":
        """JOB ID AT DATA adds a piece to that design's file, which counts only after JOB ID."""
        jobs = self._jobs
        if len(words) % 2 or not words:
            raise ValueError
        design_id, folder = words[1], jobs.values["folder"]
        if len(design_id) != _DESIGN_ID_LETTERS or design_id.strip("0123456789abcdef"):
            raise ValueError
        if words[0].replace(",", "^2C") != jobs.values["name"]:
            raise ValueError("the rover is in another job now")
        jobs.refuse_while_measuring()
        name = "design-" + design_id
        if words[2:]:
            if design_id == jobs.values["design"]:  # as when its file is damaged
                yield from jobs.change({"design": ""})
            yield from jobs.collect()
            return self._add(folder + name, int(words[2]), a2b_base64(words[3]))
        if (yield from self._id_of(folder + name)) != design_id:
            raise ValueError(_PART_LOST)
        yield from jobs.change({"design": design_id})
        yield from jobs.points.journal.forget_target()
        for other in jobs.shelf.names(folder):
            if other.startswith("design-") and other != name:
                yield
                self._store.remove(folder + other)
        return "loaded into " + jobs.values["name"]

    def _add(self, name: str, at: int, piece: bytes) -> str:
        if at not in (0, self._jobs.shelf.size_bytes(name)):
            raise ValueError(_PART_LOST)
        if self._store.space()[1] < _KEPT_BLOCKS:
            self._store.remove(name)
            raise ValueError("the flash has no room for it; download and remove a job")
        self._store.write(name, "ab" if at else "wb", piece)
        return "%d bytes" % (at + len(piece))

    def _id_of(self, name: str) -> "Task":
        crc = 0
        if self._jobs.shelf.size_bytes(name):
            with open(self._store.folder + name, "rb") as file:
                while piece := file.read(1024):
                    crc = crc32(piece, crc)
                    yield
        return "%08x" % crc if crc else ""
