"""The first import of the process that jobs are forked from: NiBabel, without the pydicom that it would bring."""

import sys
from typing import Any, cast

sys.modules["pydicom"] = cast(Any, None)
try:
    import nibabel  # noqa: F401
finally:
    del sys.modules["pydicom"]
