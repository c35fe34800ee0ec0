"""What the host reads from a rover, a receiver or a caster."""

import binascii
import contextlib
import hashlib
import json
import re
import zipfile

from rovergrid.corrections import mounts, rtcm
from rovergrid.errors import RovergridError
from rovergrid.fixes.track_file import TrackFile
from rovergrid.fixes.tracks import Track
from rovergrid.protocol.decoder import Decoder
from rovergrid.protocol.designs import decode_design, design_id
from rovergrid.protocol.points import MeasuredPoint, describe_point
from rovergrid.protocol.state import State
from rovergrid.receivers import finding
from rovergrid.receivers.line import Line, direct_line
from rovergrid.rover.archive import JobArchive
from rovergrid.tables import TableFile
from rovergrid.text.ubx_frames import ubx_frame
from rovergrid_firmware.store import seal
from tests.fuzz.files import DATA, with_checksums
from tests.host.receivers import (
    simulated,
    simulated_quectel,
    simulated_septentrio,
    simulated_ublox,
    simulated_unicore,
)
from tests.rtk import base_frame, frame

TABLE = TableFile.load(DATA / "formats/table-1.rgt")
JOB = {
    name: zipfile.ZipFile(DATA / "formats/job-1.zip").read(name)
    for name in zipfile.ZipFile(DATA / "formats/job-1.zip").namelist()
}
PARTS = ("job.json", "rover/points", "rover/edits", "rover/design")


def replies(data, path):
    decoder = Decoder()
    for line in with_checksums(data).splitlines(keepends=True):
        match decoder.feed(line):
            case State() as state:
                state.fields(), state.track and state.track.words
                [each.failure for each in (state.last, state.unseen) if each and each.outcome]
            case MeasuredPoint() as point:
                point.row(), point.record(), describe_point(point)


def said_lines(folder):
    """The manual's examples, and a stored point."""
    manual = "".join(path.read_text("utf-8") for path in (DATA.parents[1] / "docs").glob("*.md"))
    point = JOB["rover/points"].split()[1:]
    examples = [f"{body}*\n".encode() for body in re.findall(r"(?m)^\s*(\$PRVG.*)\*..$", manual)]
    return [
        *examples,
        b"$PRVGP," + point[0] + b"*\n",
        b"$PRVGW,join,joined,a,1.2.3.4,n,a b*\n$PRVGR,end,ok,1 ff*\n",
    ]


def track(data, path):
    """As it is, and as the epochs of a chunk with a good CRC."""
    chunk = b"\xa5\3" + len(data[:1500]).to_bytes(2, "little") + data[:1500]
    crc = binascii.crc32(TABLE.table_id.encode() + chunk).to_bytes(4, "little")
    for each in (data, chunk + crc):
        with contextlib.suppress(RovergridError):
            [fix.csv_line() for fix in Track(TABLE, [TrackFile(each, TABLE.table_id, "")]).fixes()]


def track_seeds(folder):
    data = (DATA / "formats/track-1").read_bytes()
    return [data, data[4:][: int.from_bytes(data[2:4], "little")]]


def job(data, path):
    """The first byte chooses the part that the rest replaces. It gets its CRCs and its digest."""
    name, data = PARTS[sum(data[:1]) % len(PARTS)], data[1:]
    is_sealed = name in ("rover/points", "rover/edits")
    members = JOB | {name: b"".join(seal(line[9:]) for line in data.split(b"\n")) if is_sealed else data}
    if name != "job.json":
        described = json.loads(JOB["job.json"])
        described["sha256"][name] = hashlib.sha256(members[name]).hexdigest()
        members["job.json"] = json.dumps(described)
    with zipfile.ZipFile(path, "w") as zipped:
        for member, content in members.items():
            zipped.writestr(member, content)
    with contextlib.suppress(RovergridError):
        archive = JobArchive.load(path)
        archive.table(path), archive.wish()
    with contextlib.suppress(RovergridError):
        [line.course() for line in decode_design(data, design_id(data), "").lines]


def job_seeds(folder):
    arcs = b"\3rovergrid design,1\nL,K,5\nC,,0,0,1,0.5\nC,,9,0,\nC,,9,9,2\n"
    return [arcs, *(bytes([number]) + JOB[name] for number, name in enumerate(PARTS))]


def question(line):
    if receiver := finding.find_receiver(line):
        port = receiver.own_port() or next(iter(receiver.ports))
        receiver.baud(port), receiver.rate_hz(port), receiver.outputs(port), receiver.is_base()
        receiver.sends_nmea(port), receiver.rover_mode(), receiver.base_mode(None), receiver.rover_port(port)
        receiver.rtcm(port, True), receiver.rate(5)


def receiver(data, path):
    """Every question gets all these answers, with good checksums."""
    heard = with_checksums(re.sub(rb"\*[0-9A-F]{2}\r\n", b"*\n", data))
    for start in re.finditer(rb"(?s)\xb5b(..)(..)", data):
        heard += ubx_frame(start[1], data[start.end() :][: int.from_bytes(start[2], "little")])
    line = Line(bytes, len)
    line.listen = lambda seconds, until=len: (until(heard), heard)[1]
    with contextlib.suppress(RovergridError):
        question(line)


def receiver_seeds(folder):
    makers = {
        simulated_ublox.UBlox: "USB",
        simulated_unicore.Unicore: "COM1",
        simulated_quectel.Quectel: "UART1",
        simulated_septentrio.Septentrio: "USB1",
    }
    for kind, port in makers.items():
        with simulated.plugged(kind(), port) as name, direct_line(name) as line:
            answers, listen = [], line.listen
            line.listen = lambda *given, answers=answers, listen=listen: (
                answers.append(listen(*given)) or answers[-1]
            )
            question(line)
        yield re.sub(rb"\$G[A-Z]{4},[^\n]*\n", b"", b"".join(answers))


def caster(data, path):
    """A line of its source table, and a frame."""
    mounts._mount(bytearray(b"STR;" + data))
    for each in rtcm.Deframer().feed(data + frame(data[:1023])):
        rtcm.message_number(each), rtcm.has_observations(each), rtcm.base_of(each)


def caster_seeds(folder):
    return [
        b"A;Town;RTCM 3.2;1005(10);2;GPS;x;RUS;55.9;37.4;1;0;x;none;B;N;0;",
        base_frame(1, (2.8e6, 2.2e6, 5.2e6))[3:-3],
    ]


TARGETS = {
    "replies": (replies, said_lines),
    "track": (track, track_seeds),
    "job": (job, job_seeds),
    "receiver": (receiver, receiver_seeds),
    "caster": (caster, caster_seeds),
}
