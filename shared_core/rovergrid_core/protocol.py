"""What a rover and its views say to each other. Both ends take it from here; docs/protocol.md explains it.

What has been released stays as it is, and new fields go at the end.
"""

from .codes import AGE_ADDRESS, RESULT_ADDRESS, SIGMAS_ADDRESS

ONLY_FOR_THE_BUILD = True


class Address:
    COMMAND, REQUEST, RELAY = "PRVGC", "PRVGQ", "PRVGT"  # to the rover
    REPLY, STATUS, STATE, POINT, DOWNLOAD, TAP = "PRVGR", "PRVGS", "PRVGV", "PRVGP", "PRVGD", "PRVGB"
    RESULT, SIGMAS, AGE = RESULT_ADDRESS, SIGMAS_ADDRESS, AGE_ADDRESS
    START = "$PRVG"  # of each of their lines


FIRST_FIELD = len("$" + Address.REPLY + ",")  # where it begins, in any of them
COMMAND_START = ("$%s," % Address.COMMAND).encode()
REQUEST_START = ("$%s," % Address.REQUEST).encode()  # a command behind an id, which its answer repeats
REQUEST_ID_BYTES = 16
MOST_COMMAND_BYTES = 1010  # with its id. The longest texts fit as plain UTF-8.
RELAY_LETTER = ord(Address.RELAY[-1])  # by which the loop tells that line without using the heap


class Capability:
    """The bits of what a firmware can do."""

    LABELS = 1  # codes, notes, designs, tolerances and check shots
    EDITS = 2
    RELAY = 4
    STATE = 8  # and requests, and serial numbers
    LETTERS = 16  # the limits of MostLetters, and commands of MOST_COMMAND_BYTES
    UNSTATED = LABELS | EDITS | RELAY  # of a firmware whose status ends with the pieces of corrections
    ALWAYS = UNSTATED | LETTERS


class Effect:
    """Of a command, on the state. One that SETS may be given twice; one that ACTS or EDITS points may not."""

    NONE, SETS, ACTS, EDITS = range(4)


# A command's name, its group in the firmware, the most words that may follow it, its usage, its effect, and
# the capability that it needs.
COMMANDS = (
    ("antenna", "settings", 2, "[METRES|table]", Effect.SETS, 0),
    ("average", "points", 2, "[EPOCHS] [fixed|float|dgps|any]", Effect.SETS, 0),
    ("baud", "settings", 1, "[RATE|auto]", Effect.SETS, 0),
    ("cancel", "points", 1, "[SERIAL]", Effect.SETS, 0),
    ("check", "review", 2, "MARK [NORTHING,EASTING[,HEIGHT]]", Effect.ACTS, Capability.LABELS),
    ("corrections", "settings", 2, "[console|uart [RATE]]", Effect.SETS, Capability.RELAY),
    ("delete", "review", 2, "NAME [NUMBER|serial=N]", Effect.EDITS, Capability.EDITS),
    ("echo", "settings", 1, "[on|all|off]", Effect.NONE, 0),
    ("erase", "points", 2, "points COUNT", Effect.EDITS, 0),
    ("help", "commands", 1, "", Effect.NONE, 0),
    ("info", "loop", 0, "", Effect.NONE, 0),
    ("output", "settings", 12, "[console|uart] [NAME ...|none] [RATE]", Effect.SETS, 0),
    ("point", "points", 6, "[NAME] [EPOCHS] [fixed|float|dgps|any] [code=TEXT] [note=TEXT]", Effect.ACTS, 0),
    ("read", "points", 1, "points|recipe", Effect.ACTS, 0),
    ("rename", "review", 3, "NAME NEW [NUMBER|serial=N]", Effect.EDITS, Capability.EDITS),
    ("seen", "journal", 1, "[SERIAL]", Effect.SETS, Capability.STATE),
    ("state", "journal", 0, "", Effect.NONE, Capability.STATE),
    ("status", "loop", 0, "", Effect.NONE, 0),
    ("tap", "settings", 1, "on|off", Effect.NONE, Capability.RELAY),
    ("target", "journal", 2, "[NAME [NUMBER]]", Effect.SETS, Capability.STATE),
    ("tolerance", "review", 2, "[spread|sigma|age|check LIMIT]", Effect.SETS, Capability.LABELS),
)
# The first four of each, as the one text that a board keeps.
USAGES = "".join("\n%s %s %d %s" % command[:4] for command in COMMANDS) + "\n"
KEEP_CASE = ("point", "check", "rename", "delete", "target")
MEASURING_COMMANDS = ("point", "check")
CHANGING_COMMANDS = tuple(command[0] for command in COMMANDS if command[4] != Effect.NONE)
EDITING_COMMANDS = tuple(command[0] for command in COMMANDS if command[4] == Effect.EDITS)

TOLERANCES = ("spread", "sigma", "age", "check")


class MostLetters:
    NAME, CODE, NOTE = 40, 24, 100


CHECK_SUFFIX = "-check"  # of a check shot's name, beyond that limit


class Topic:
    """Of a reply that does not bear a command's name."""

    UNKNOWN, USAGE, WARNING, END = "command", "usage", "warning", "end"
    MEASURING, WAITING, STORED = "measuring", "waiting", "stored"
    CHECKED, FLAGGED, REPEATED = "checked", "flagged", "repeated"


class Outcome:
    """How a measurement ended: a code, and the cause in English, with a place for each of its values."""

    STORED = ("stored", "")
    CANCELLED = ("cancelled", "cancelled")
    MOVED = ("moved", "the antenna moved %s m from where it was asked for")
    INTERRUPTED = ("interrupted", "the average was interrupted by %s s with no fix")
    NO_FIX = ("no-fix", "no fix for %s s")
    POOR_FIX = ("poor-fix", "fix quality %s does not pass the gate %s for %s s")
    UNKNOWN_DATUM = ("unknown-datum", "unknown-datum for %s s")
    UNSTEADY = ("unsteady", "the zone or status kept changing for %s s")
    NOT_WRITTEN = ("not-written", "the flash is full or read-only (%s)")
    POWER_CUT = ("power-cut", "the rover lost power or was restarted")


class AttemptField:
    """Of one request to measure. While it is under way, its outcome is the one that it is heading for."""

    NAMES = ("serial", "request", "name", "outcome", "values", "age_s")
    SERIAL, REQUEST, NAME, OUTCOME, VALUES, AGE, COUNT = range(7)


STATE_SETTINGS = ("epochs", "quality", "baud", "console", "uart", "uart_baud", "corrections")
STATE_ATTEMPTS = ("current", "last", "unseen")  # under way; the last to end; the last failure not yet seen
# Of the state's sentence. The attempts follow.
STATE_FIELDS = (
    ("changes", "point_changes", "antenna_height_m")
    + STATE_SETTINGS
    + TOLERANCES
    + ("target", "target_number", "epochs_done", "epochs_wanted")
)


RECORD_FORMAT = "1"
DAMAGED_RECORD = "damaged"
POINT_COLUMNS = (
    "name date utc lat_deg lon_deg ellipsoidal_height_m antenna_height_m frame northing easting height unit"
    " height_kind zone quality epochs spread_horizontal_m spread_vertical_m table_id status"
    " correction_age_s base_id code note sigma_horizontal_m sigma_vertical_m flags design_name"
    " design_northing design_easting design_height delta_northing delta_easting delta_height"
    " line_station line_offset serial hdop satellites"
)
_field = ("format " + POINT_COLUMNS).split().index


class Column:
    """The places in a point's record, of the fields that the firmware reads again."""

    NAME, TABLE, ZONE, UNIT = _field("name"), _field("table_id"), _field("zone"), _field("unit")
    NORTHING, EASTING, HEIGHT = _field("northing"), _field("easting"), _field("height")
    SERIAL = _field("serial")
