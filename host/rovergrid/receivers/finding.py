"""Finding a receiver's baud rate and its maker."""

from rovergrid_firmware.receiver import BAUD_RATES

from ..corrections.rtcm import Deframer
from .line import ANSWER_S, Line
from .maker import ReceiverDriver
from .quectel import identify_quectel
from .septentrio import Septentrio
from .survey import sentences_in
from .ublox import identify_ublox
from .unicore import Unicore

_MAKERS = (identify_ublox, Unicore.identify, identify_quectel, Septentrio.identify)
_FACTORY_RATES = (115200, 460800, 38400)


def find_receiver(line: Line) -> ReceiverDriver | None:
    """None if no maker's query is answered.

    Queries go out at a guessed rate only if nothing is heard at any.
    """
    if line.tune is None or line.baud:
        return _identify(line)
    for baud in BAUD_RATES:
        line.tune(baud)
        if _is_sound(line.listen(ANSWER_S, _is_sound)):
            return _identify(line)
    for baud in _FACTORY_RATES:
        line.tune(baud)
        if receiver := _identify(line):
            return receiver
    line.baud = None
    return None


def _is_sound(data: bytes) -> bool:
    """One wrong sentence in 256 has a good checksum, but hardly a proper name too."""
    has_nmea = any(len(fields[0]) >= 4 and fields[0].isalnum() for fields in sentences_in(data))
    return has_nmea or bool(Deframer().feed(data))


def _identify(line: Line) -> ReceiverDriver | None:
    return next(filter(None, (identify(line) for identify in _MAKERS)), None)
