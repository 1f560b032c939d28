"""The entry point of the `ballast` command, which is in `ballast/commands/`."""

import ballast_path  # noqa: F401  (first, so that nothing comes from the working folder)

# isort: split
import sys

import compat
from ballast.commands.main import main

compat.answer_for_old_names(sys.modules[__name__])

if __name__ == "__main__":
    main()
