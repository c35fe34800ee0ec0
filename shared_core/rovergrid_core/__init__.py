"""NMEA bytes in, grid coordinates out, in integers. `__all__` is public; see docs/library.md."""

# The table comes first, with the layout: a Pico's stack holds only a dozen nested imports.
from .table import Table, TableError

# isort: split
from .codes import Event
from .converter import Converter
from .sentence import Sentence

__all__ = ("FIX", "SENTENCE", "SIGMAS", "Converter", "Sentence", "Table", "TableError")

FIX = Event.FIX
SENTENCE = Event.SENTENCE
SIGMAS = Event.SIGMAS
