"""A program that is being written: its modules, its definitions, and the imports that those need."""

import random
from collections import defaultdict
from dataclasses import dataclass, field

# In the order in which they may import each other. `app` is a second package.
MODULES = ("sample.base", "sample.other", "sample.__init__", "app.__init__")
_MARKS = (
    "ONLY_FOR_THE_BUILD = True\ndef kernel(f): return f\ninline = ptr8 = ptr32 = kernel\n"
    "def paged(page): return kernel\n"
)
_CODES = (
    "ONLY_FOR_THE_BUILD = True\nclass Slot:\n    A, B, C = range(3)\nLIMIT = 20\nBELOW = -3\nPAIR = (4, 9)\n"
)
_ODDITY_SHARE = 0.3  # of the programs, which may then leave the subset


@dataclass
class Definition:
    name: str
    module: str
    sort: str
    facts: dict = field(default_factory=dict)


class Program:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.is_beyond = False  # then the build may refuse it
        self.module = MODULES[0]
        self._may_stray = self.chance(_ODDITY_SHARE)
        self._definitions = []
        self._imports = defaultdict(dict)
        self._lines = defaultdict(list)

    def chance(self, share):
        return self.random.random() < share

    def pick(self, *choices):
        return self.random.choice(choices)

    def strays(self, share):
        """Whether to write something here that is outside the subset, or may be. Once in a program."""
        if self._may_stray and not self.is_beyond and self.chance(share):
            self.is_beyond = True
            return True
        return False

    def move_on(self):
        """Perhaps to a later module."""
        if self.module != MODULES[-1] and self.chance(0.1 if self.module == MODULES[-2] else 0.35):
            self.module = MODULES[MODULES.index(self.module) + 1]

    def fresh(self, stem):
        return f"{stem}{len(self._definitions)}"

    def define(self, name, sort, lines, **facts):
        self._definitions.append(Definition(name, self.module, sort, facts))
        self.add(lines)
        return self._definitions[-1]

    def add(self, lines):
        self._lines[self.module] += lines

    def known(self, sort):
        return [definition for definition in self._definitions if definition.sort == sort]

    def spelling(self, definition):
        """Its name in the module at hand."""
        if definition.module == self.module:
            return definition.name
        name = f"{definition.name}_{len(self.module)}" if self.chance(0.15) else definition.name
        self._imports[self.module][name] = self.import_line(definition.module, definition.name, name)
        return name

    def from_build(self, stem, name):
        self._imports[self.module][name] = self.import_line(f"sample.{stem}", name, name)
        return name

    def mark(self, name):
        return self.from_build("marks", name)

    def import_line(self, origin, name, spelling):
        is_near = origin.startswith("sample.") and self.module.startswith("sample.")
        path = origin.removeprefix("sample") if is_near else origin.removesuffix(".__init__")
        return f"from {path} import {name}" + (f" as {spelling}" if spelling != name else "")

    def sources(self):
        texts = {
            name: "\n".join([*self._imports[name].values(), *lines, ""])
            for name, lines in self._lines.items()
        }
        texts = {"sample.__init__": "", "sample.marks": _MARKS} | texts
        if any("codes import" in text for text in texts.values()):
            texts["sample.codes"] = _CODES
        return {name: text.encode() for name, text in texts.items()}


def indented(lines):
    return [f"    {line}" for line in lines]
