"""The commands, each imported only when it is called."""

import atexit
import gc
import io
import sys
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter

from commissure import __version__
from commissure.errors import InputError

REFUSED = 2

app = App(
    name="commissure",
    help="Brain asymmetry, haemodynamic responses and shape analysis from a folder of MRI scans.",
    version=__version__,
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)
_COMMANDS = {
    "commissure.cli.run:run": "Process a folder of scans, or bring its results up to date.",
    "commissure.cli.check:check": "Say what would be used, skipped or refused, and why.",
    "commissure.cli.clean:clean": "Free the large intermediate files.",
    "commissure.cli.demo:demo": "Simulate a small study with known truth, and run it.",
    "commissure.cli.train:train": "Make a commissure model from your own landmarked scans.",
    "commissure.cli.glm:glm": "Fit linear models to tables, volumes or surface data.",
    "commissure.cli.shape:shape": "Analyse the shapes of landmark configurations.",
}
for _function, _summary in _COMMANDS.items():
    app.command(_function, name=_function.partition(":")[2], help=_summary)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status."""
    atexit.register(gc.freeze)  # spares the last sweep
    if isinstance(sys.stdout, io.TextIOWrapper):  # a file's name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[2:3] in (["participant"], ["group"]) and words[0] not in app:  # the call of a BIDS App
        words.insert(0, "run")
    try:
        return app(words, exit_on_error=False) or 0
    except CycloptsError:
        return REFUSED
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return REFUSED
    except OSError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
