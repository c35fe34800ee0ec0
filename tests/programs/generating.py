"""From a seed to a program."""

from .kernels import KernelWriter
from .plain_code import PlainWriter
from .writing import MODULES, Program


def generated(seed):
    """The function `run` of its last package tries all of it."""
    program = Program(seed)
    plain = PlainWriter(program)
    steps = []
    has_kernel = program.chance(0.6)
    if has_kernel:
        steps += [
            program.pick(plain.table, plain.constant, plain.take, plain.take)
            for _ in range(program.pick(0, 1, 2))
        ]
        steps += program.pick(0, 1, 1, 2) * [lambda: KernelWriter(program, is_helper=True).helper()]
        steps += [lambda: KernelWriter(program, is_helper=False).kernel()]
    if not has_kernel or program.chance(0.1):
        steps += [program.pick(plain.variable, plain.variable, plain.constant, plain.take)]
        sorts = (
            plain.function,
            plain.function,
            plain.function,
            plain.class_,
            plain.variable,
            plain.at_import,
        )
        steps += [program.pick(*sorts) for _ in range(program.pick(1, 2, 3))] + [plain.function]
    for step in steps:
        program.move_on()
        step()
    program.module = max(program.module, "sample.__init__", key=MODULES.index)
    plain.runner()
    return program
