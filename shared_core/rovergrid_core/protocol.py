"""What a rover and its views say to each other. Both ends take it from here; docs/protocol.md explains it.

What has been released stays as it is, and new fields go at the end.
"""

from .codes import AGE_ADDRESS, RESULT_ADDRESS, SIGMAS_ADDRESS

ONLY_FOR_THE_BUILD = True


class Address:
    COMMAND, REQUEST, RELAY = "PRVGC", "PRVGQ", "PRVGT"  # to the rover
    REPLY, STATUS, STATE, POINT, DOWNLOAD, TAP = "PRVGR", "PRVGS", "PRVGV", "PRVGP", "PRVGD", "PRVGB"
    WIFI, BRIDGE = "PRVGW", "PRVGL"  # each of the page's two servers, about itself
    ANTENNA_MARK, SHIFT_MARK = "PRVGA", "PRVGH"  # only in a raw log
    RESULT, SIGMAS, AGE = RESULT_ADDRESS, SIGMAS_ADDRESS, AGE_ADDRESS
    START = "$PRVG"  # of each of their lines


FIRST_FIELD = len("$" + Address.REPLY + ",")  # where it begins, in any of them
COMMAND_START = ("$%s," % Address.COMMAND).encode()
REQUEST_START = ("$%s," % Address.REQUEST).encode()  # a command behind an id, which its answer repeats
REQUEST_ID_BYTES = 16
MOST_COMMAND_BYTES = 1010  # with its id. The longest texts fit as plain UTF-8.
RELAY_LETTER = ord(Address.RELAY[-1])  # by which the loop tells that line without using the heap


class Receipt:
    """Control keys that a console with no flow control sends back once it has read them."""

    FIRST, COUNT = 0x1C, 4
    UNREAD_BYTES = 259  # more are lost: ESP32's ring of 260, in MicroPython's ports/esp32/mphalport.c


class Capability:
    """The bits of what a firmware can do."""

    LABELS = 1  # codes, notes, designs, tolerances and check shots
    EDITS = 2
    RELAY = 4
    STATE = 8  # and requests, and serial numbers
    LETTERS = 16  # the limits of MostLetters, and commands of MOST_COMMAND_BYTES
    JOBS = 32  # and designs, edits of any field, the base shift, hidden points and wanted offsets
    TRACKS = 64
    UNSTATED = LABELS | EDITS | RELAY  # of a firmware whose status ends with the pieces of corrections
    ALWAYS = UNSTATED | LETTERS


class Effect:
    """Of a command, on the state. One that SETS may be given twice; one that ACTS or EDITS points may not."""

    NONE, SETS, ACTS, EDITS = range(4)


class Group:
    """The part of the firmware that has a command. A letter each, since a board keeps them as text."""

    COMMANDS, JOBS, JOURNAL, LOOP, POINTS, REVIEW, SETTINGS, TRACK, WIFI = "CBJLPRSTW"
    OF_EXTRAS = JOURNAL + TRACK + WIFI


# A command's name, its group, the most words that may follow it, its usage, its effect, and
# the capability that it needs.
COMMANDS = (
    ("antenna", Group.SETTINGS, 2, "[METRES|table]", Effect.SETS, 0),
    ("average", Group.POINTS, 2, "[EPOCHS] [fixed|float|dgps|any]", Effect.SETS, 0),
    ("baud", Group.SETTINGS, 1, "[RATE|auto]", Effect.SETS, 0),
    ("cancel", Group.POINTS, 1, "[SERIAL]", Effect.SETS, 0),
    ("check", Group.REVIEW, 2, "MARK [NORTHING,EASTING[,HEIGHT]]", Effect.ACTS, Capability.LABELS),
    ("codes", Group.JOBS, 99, "[CODE ...|none]", Effect.SETS, Capability.JOBS),
    ("corrections", Group.SETTINGS, 2, "[console|uart [RATE]]", Effect.SETS, Capability.RELAY),
    ("delete", Group.REVIEW, 2, "NAME [NUMBER|serial=N]", Effect.EDITS, Capability.EDITS),
    ("design", Group.JOBS, 4, "JOB ID [AT DATA]", Effect.SETS, Capability.JOBS),
    ("echo", Group.SETTINGS, 1, "[on|all|off]", Effect.NONE, 0),
    ("edit", Group.JOBS, 999, "NAME ... code|note|antenna=VALUE ...", Effect.EDITS, Capability.JOBS),
    ("erase", Group.POINTS, 2, "points COUNT", Effect.EDITS, 0),
    ("help", Group.COMMANDS, 1, "", Effect.NONE, 0),
    ("hidden", Group.JOBS, 9, "NAME METHOD SERIAL,... LAT,LON ...", Effect.ACTS, Capability.JOBS),
    ("info", Group.LOOP, 0, "", Effect.NONE, 0),
    ("job", Group.JOBS, 3, "[NAME [new [LIKE]|remove]]", Effect.ACTS, Capability.JOBS),
    ("jobs", Group.JOBS, 0, "", Effect.NONE, Capability.JOBS),
    ("output", Group.SETTINGS, 12, "[console|uart] [NAME ...|none] [RATE]", Effect.SETS, 0),
    (
        "point",
        Group.POINTS,
        7,
        "[NAME] [EPOCHS] [fixed|float|dgps|any] [code=TEXT] [note=TEXT]",
        Effect.ACTS,
        0,
    ),
    ("read", Group.POINTS, 2, "points|recipe", Effect.ACTS, 0),
    ("rename", Group.REVIEW, 3, "NAME NEW [NUMBER|serial=N]", Effect.EDITS, Capability.EDITS),
    ("seen", Group.JOURNAL, 1, "[SERIAL]", Effect.SETS, Capability.STATE),
    ("shift", Group.JOBS, 3, "[MARK [limit=METRES]|off]", Effect.ACTS, Capability.JOBS),
    ("state", Group.JOURNAL, 0, "", Effect.NONE, Capability.STATE),
    ("status", Group.LOOP, 0, "", Effect.NONE, 0),
    ("tap", Group.SETTINGS, 1, "on|off", Effect.NONE, Capability.RELAY),
    ("target", Group.JOURNAL, 2, "[NAME [NUMBER]]", Effect.SETS, Capability.STATE),
    ("tolerance", Group.REVIEW, 2, "[spread|sigma|age|check LIMIT]", Effect.SETS, Capability.LABELS),
    ("track", Group.TRACK, 4, "[SECONDS|METRESm|on|off]", Effect.SETS, Capability.TRACKS),
    ("wifi", Group.WIFI, 12, "[ACTION ...]", Effect.SETS, 0),
)
# The first four of each, as the one text that a board keeps.
USAGES = "".join("\n%s %s %d %s" % command[:4] for command in COMMANDS) + "\n"
KEEP_CASE = (
    "point",
    "check",
    "rename",
    "delete",
    "target",
    "codes",
    "edit",
    "job",
    "shift",
    "design",
    "hidden",
    "wifi",
    "track",
)
MEASURING_COMMANDS = ("point", "check", "shift")
CHANGING_COMMANDS = tuple(command[0] for command in COMMANDS if command[4] != Effect.NONE)
EDITING_COMMANDS = tuple(command[0] for command in COMMANDS if command[4] == Effect.EDITS)

TOLERANCES = ("spread", "sigma", "age", "check")
DEFAULT_TOLERANCES_E4 = (300, 500, 100_000, 300)


class MostLetters:
    NAME, CODE, NOTE = 40, 24, 100


LAST_CODE = "^"  # as a point's code, stands for that of the point before
BUTTON_COMMAND = ("point code=" + LAST_CODE).encode()
CHECK_SUFFIX = "-check"  # of a check shot's name, beyond that limit


class Topic:
    """Of a reply that does not bear a command's name."""

    UNKNOWN, USAGE, WARNING, END = "command", "usage", "warning", "end"
    MEASURING, WAITING, STORED = "measuring", "waiting", "stored"
    CHECKED, FLAGGED, REPEATED = "checked", "flagged", "repeated"
    LISTED, SHIFTED, BUSY = "listed", "shifted", "busy"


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
    SHIFTED = ("shifted", "")
    TOO_FAR = ("too-far", "it would be %s m and the limit is %s m; is this the right mark?")
    UNPLACED = ("unplaced", "the status is %s")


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
STATE_JOB_FIELDS = ("job", "job_changes")  # after the attempts, from a firmware with jobs
STATE_TRACK_FIELDS = ("track", "track_place", "track_left_min")  # after those, while one is recorded

WIFI_FIELDS = (
    "mode link network address name networks last_address fault caster port mount corrections udp_port udp"
    " frames dropped_frames holds held_ms memory_errors"
)


class TrackPlace:
    FLASH, CARD = "flash", "card"


class WifiMode:
    OFF, JOIN, OWN = "off", "join", "access-point"


class WifiLink:
    NONE, JOINING, JOINED, OWN = "none", "joining", "joined", "access-point"


# In the firmware's package: the length of the loader's reply in two bytes, that reply, and the packed page
PAGE_FILE = "wifi_page.bin"


class Talk:
    """Between a page and its server, over a WebSocket at /TOKEN/rover.

    - The server's binary messages are the console's lines, with the outputs `age`, `rovergrid` and `status`.
    - The page sends an empty message, a receipt, on opening and for each one that it gets. The server's next
      message waits for that, and after GONE_MS the server hangs up.
    - Any other message from the page is one request. On a rover, `echo on` holds for that page alone.
    - A download goes only to whoever asked, and waits for another's end.
    - $PRVGW is the state of the Wi-Fi, by WIFI_FIELDS. $PRVGL is the monitor's own, as JSON.
    """

    BEAT_MS = 500  # the longest pause between the server's messages
    LATE_MS = 2000  # once a receipt has taken longer, a request to measure is refused
    GONE_MS = 15_000
    TOO_LATE = "it was too long on its way, and the pole may have moved; try again"


SHIFT_LIMIT_M, GREATEST_SHIFT_LIMIT_M = 10, 500
SHIFT_ATTEMPT = "the shift on "  # and its mark, is the name of that attempt
MOST_JOBS = 50
ROOM_FOR_POINTS_BYTES = 500 * 300  # of staked ones with a code, which neither a track nor a fallback takes
# A point that another table moves further is in another grid, where its design means nothing.
SAME_GRID_UNITS = 100

RAW_LOG_TITLE = "rovergrid raw stream, format 3"
RECORD_FORMAT = "1"
DAMAGED_RECORD = "damaged"
POINT_COLUMNS = (
    "name date utc lat_deg lon_deg ellipsoidal_height_m antenna_height_m frame northing easting height unit"
    " height_kind zone quality epochs spread_horizontal_m spread_vertical_m table_id status"
    " correction_age_s base_id code note sigma_horizontal_m sigma_vertical_m flags design_name"
    " design_northing design_easting design_height delta_northing delta_easting delta_height"
    " line_station line_offset serial hdop satellites"
    " shift_lat_deg shift_lon_deg shift_h_m line_bearing_deg design_tolerance design_serial edited"
    " measured_table_id design_offset hidden_method hidden_parents hidden_taped_m"
)
_field = ("format " + POINT_COLUMNS).split().index


class Column:
    """The places in a point's record, of the fields that the firmware reads again."""

    NAME, TABLE, ZONE, UNIT = _field("name"), _field("table_id"), _field("zone"), _field("unit")
    NORTHING, EASTING, HEIGHT = _field("northing"), _field("easting"), _field("height")
    SERIAL, DATE, STATUS, FLAGS = _field("serial"), _field("date"), _field("status"), _field("flags")
    LAT, LON, H = _field("lat_deg"), _field("lon_deg"), _field("ellipsoidal_height_m")
    ANTENNA, FRAME = _field("antenna_height_m"), _field("frame")
    CODE, NOTE, EDITED = _field("code"), _field("note"), _field("edited")
    DESIGN, DELTA, SHIFT = _field("design_northing"), _field("delta_northing"), _field("shift_lat_deg")
    STATION, OFFSET, BEARING = _field("line_station"), _field("line_offset"), _field("line_bearing_deg")
    TOLERANCE, DESIGN_SERIAL = _field("design_tolerance"), _field("design_serial")
    MEASURED_TABLE = _field("measured_table_id")
    QUALITY, DESIGN_OFFSET, METHOD = _field("quality"), _field("design_offset"), _field("hidden_method")
    DESIGN_NAME = _field("design_name")
    COUNT = _field("hidden_taped_m") + 1


class Hidden:
    """Of a point that was not occupied. A side is seen from its first parent towards its second."""

    LEFT, RIGHT, OFFSET, INTERSECTION = "distances-left", "distances-right", "offset", "intersection"
    METHODS = (LEFT, RIGHT, OFFSET, INTERSECTION)
    WEAK_FLAG, PARENT_FLAG = "weak-geometry", "flagged-parent"


class DesignRow:
    """What begins a line of a job's design. The firmware's job_shelf.py has the format."""

    HEADING, POINT, LINE, CORNER = "rovergrid design,1", "P", "L", "C"
