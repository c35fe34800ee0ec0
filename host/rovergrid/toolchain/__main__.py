"""For `make lint`: builds the board's code in every form, and says what the build refuses."""

import sys

from ..errors import BoardError
from .build import FORMS, build
from .bundle import firmware_sources
from .lowering import LoweringError


def main() -> None:
    try:
        for form in FORMS:
            build(firmware_sources(), form)
    except (BoardError, LoweringError) as error:
        sys.exit(str(error))
    print(f"The board's code builds in all {len(FORMS)} forms")


if __name__ == "__main__":
    main()
