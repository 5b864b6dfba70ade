"""Which build this is.

Compiled, a walk over bytes beats a library's call, which must box each value. Interpreted, the
library wins by far. Where the code does both, a test holds the two to the same result.
"""

from typing import Final

COMPILED: Final = not __file__.endswith(".py")
