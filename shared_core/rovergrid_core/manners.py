"""What a caster's reply means, and when it may be called again. For the host's client and the board's."""

from .casters import Cause

# RTK2go is reported to ban those who call more often than every 10 s.
_RETRIES_S = (10, 20, 40, 60)
_QUICK_RETRY_S = 2
_STEADY_MS = 8000  # with the quick retry, 10 s
_LOGIN_RETRIES_S = (30, 60, 120)  # a caster that allows one connection may still count the broken one

_RECORDS = (b"\nstr;", b"\ncas;", b"\nnet;", b"endsourcetable")
_WORDS = (
    (Cause.BAN, (b"banned", b"sandbox", b"blacklist")),
    (Cause.LOGIN, (b"bad password", b"wrong password", b"invalid password", b"unauthori", b"access denied")),
    (Cause.MOUNT, (b"bad mount", b"mount point invalid")),
)
_STATUSES = {
    0: Cause.NOT_UNDERSTOOD,
    200: "",
    400: Cause.NOT_UNDERSTOOD,
    401: Cause.LOGIN,
    403: Cause.LOGIN,
    404: Cause.MOUNT,
    501: Cause.NOT_UNDERSTOOD,
    505: Cause.NOT_UNDERSTOOD,
}


def cause_in(status: int, text: bytes, mount: bytes) -> str:
    """Of the reply so far; empty if it may be a stream. `status` is 0 where it has none.

    Its words count for more than its status, but not those of a source table or the mountpoint's name.
    """
    text, is_table = text.lower(), False
    if status == 200 and b"gnss/data" in text:  # a proxy's headers may hold any word
        text = text.partition(b"\n")[0] + b"\n" + text.replace(b"\r", b"").partition(b"\n\n")[2]
    for record in _RECORDS:
        text, found, _ = text.partition(record)
        is_table = is_table or bool(found)
    for cause, phrases in _WORDS:
        for phrase in phrases:
            if phrase in text and phrase not in mount.lower():
                return cause
    if is_table and mount and status == 200:
        return Cause.MOUNT
    return _STATUSES.get(status, "answered with status %d" % status)


class Manners:
    """Towards one mountpoint, with one login. `version` is the NTRIP to ask in."""

    def __init__(self) -> None:
        self.version = 2
        self._has_delivered = False
        self._may_hurry = True
        self._failures = self._refusals = 0

    def wait_s(self, cause: str, delivered_ms: "int | None") -> "int | None":
        """After an attempt, which brought frames for so long or not at all. None is for good."""
        if delivered_ms is not None:
            self._has_delivered, self._failures, self._refusals = True, 0, 0
            is_steady = delivered_ms >= _STEADY_MS
            is_quick, self._may_hurry = is_steady or self._may_hurry, is_steady
            return _QUICK_RETRY_S if is_quick else _RETRIES_S[0]
        if cause == Cause.BAN or (cause in (Cause.LOGIN, Cause.MOUNT) and not self._has_delivered):
            return None
        if cause == Cause.LOGIN:
            self._refusals += 1
            return _LOGIN_RETRIES_S[self._refusals - 1] if self._refusals <= len(_LOGIN_RETRIES_S) else None
        if cause == Cause.NOT_UNDERSTOOD and not self._has_delivered:
            self.version = 1 if self.version == 2 else 2
        self._failures += 1  # a mountpoint that has delivered is a base off the air, which may return
        return _RETRIES_S[min(self._failures, len(_RETRIES_S)) - 1]

    def start_over(self) -> int:
        """When a network has come back, whose faults were not the caster's. Returns the longest wait."""
        self._failures = 0
        return _LOGIN_RETRIES_S[-1] if self._refusals else _RETRIES_S[0]
