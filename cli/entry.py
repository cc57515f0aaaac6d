"""Parse the arguments, run the command, and turn what goes wrong into a message and a status."""

import gc
import logging
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from levelwise.collector import collector_paused
from levelwise.errors import InputError, LevelwiseError

from .arguments import build_parser
from .messages import messages_on_stderr, say
from .status import Status


def main(argv: Sequence[str] | None = None) -> int:
    """The `levelwise` command."""
    arguments = build_parser().parse_args(argv)
    module, _, name = arguments.handler.partition(".")
    # Being told to stop unwinds as Ctrl-C does, so that drafts, locks and child processes are cleaned up.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    # Under nohup it is ignored, and stays so.
    if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, _hang_up)
    with messages_on_stderr():
        try:
            with collector_paused():
                handler = getattr(import_module(f".{module}", __package__), name)
                # What the libraries make as they load lives to the end, so scanning it would only cost time.
                gc.freeze()
            status: int = handler(arguments)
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


def _hang_up(*_: object) -> None:
    """A closing terminal and its shell each send the signal, and the second must not cut the cleaning up short."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    raise KeyboardInterrupt
