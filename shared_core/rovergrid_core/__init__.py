"""NMEA bytes in, grid coordinates out, in integers. `__all__` is public; see docs/library.md."""

from .codes import Event
from .converter import Converter
from .sentence import Sentence
from .table import Table, TableError

__all__ = ("FIX", "SENTENCE", "SIGMAS", "Converter", "Sentence", "Table", "TableError")

FIX = Event.FIX
SENTENCE = Event.SENTENCE
SIGMAS = Event.SIGMAS
