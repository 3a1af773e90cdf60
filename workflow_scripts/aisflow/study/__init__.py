"""The config, the sheet and the plan. Every cluster job parses this, so imports stay light."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the workflow inside the package; in a checkout the package lies inside it.
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parent.parent
