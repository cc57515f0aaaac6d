"""Parse the arguments, run the command, and turn what goes wrong into a message and a status."""

import atexit
import gc
import logging
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack

from levelwise.collector import loaded_for_good
from levelwise.errors import InputError, LevelwiseError

from .arguments import build_parser
from .messages import messages_on_stderr, say
from .status import Status


def main(argv: Sequence[str] | None = None) -> int:
    """The `levelwise` command."""
    arguments = build_parser().parse_args(argv)
    # Being told to stop unwinds as Ctrl-C does, so that drafts, locks and child processes are cleaned up.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    # Under nohup it is ignored, and stays so.
    if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, _hang_up)
    # The interpreter would scan everything for cycles on its way out.
    atexit.register(gc.freeze)
    with messages_on_stderr():
        try:
            status = _handle(arguments)
            sys.stdout.flush()
            return status
        except InputError as error:
            say(*error.problems)
            return Status.BAD_INPUT
        except LevelwiseError as error:
            say(str(error))
        except BrokenPipeError:
            # The reader has seen enough, as `head` does. Python would try to flush again on its way out.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return Status.DONE
        except KeyboardInterrupt:
            say("interrupted; the store has only whole runs.")
            return Status.INTERRUPTED
        except Exception as error:
            logging.getLogger("levelwise").debug("failed", exc_info=error)
            say(f"levelwise failed: {error!r}", "Set LEVELWISE_DEBUG=1 to see where.")
    return Status.FAILED


def _handle(arguments: Namespace) -> int:
    module, _, name = arguments.handler.partition(".")
    with ExitStack() as stack:
        if name == "run" and not arguments.direct and not os.environ.get("PREFECT_API_URL"):
            from levelwise.embedded_server import server_started_ahead

            # It takes longer to start than all that this process loads.
            stack.enter_context(server_started_ahead())
        if name == "run":
            stack.enter_context(loaded_for_good("levelwise.store.instances").instance_started_ahead())
        status: int = getattr(loaded_for_good(f"{__package__}.{module}"), name)(arguments)
        return status


def _hang_up(*_: object) -> None:
    """A closing terminal and its shell each send the signal, and the second must not cut the cleaning up short."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    raise KeyboardInterrupt
