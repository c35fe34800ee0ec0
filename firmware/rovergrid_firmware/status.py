"""The status sentence."""

from array import array

from rovergrid_core import Sentence
from rovergrid_core.codes import Form
from rovergrid_core.layout import Fix, Number
from rovergrid_core.protocol import Address

from .codes import Counter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rovergrid_core import Converter


class StatusSentence:
    """Whoever keeps a count puts it into `words`, by its Counter."""

    def __init__(self, converter: "Converter | None", state: str) -> None:
        self.words = array("i", bytes(4 * Counter.END))
        table_id = converter.table.table_id if converter else ""
        template = "$%s,%s,%s,%s" % (Address.STATUS, table_id, state, Counter.TEMPLATE)
        self.sentence = Sentence(template, self.words)
        self._converter = converter
        self.words[Number.FORM] = Form.PLUS  # without a table, the antenna height is 0

    def take_counts(self) -> None:
        converter, words = self._converter, self.words
        if converter:
            for word in range(Number.WORDS):
                words[word] = converter.words[Fix.ANTENNA + word]
            words[Counter.SENTENCES] = converter.sentence_count()
            words[Counter.FIXES] = converter.fix_count()
            words[Counter.REJECTS] = converter.reject_count()
