"""Child processes that never outlive this one."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import IO

_STOP_SECONDS = 10

# Standard input is a pipe that nobody writes to. It ends when this process does, even by kill -9.
_TETHERED = """
import gc, os, runpy, signal, sys, threading
tether = os.dup(0)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
threading.Thread(target=lambda: (os.read(tether, 1), os.killpg(0, signal.SIGKILL)), daemon=True).start()
del sys.argv[0]
# Scanning what the imports make would only cost time. The module turns the collector on again.
gc.disable()
runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
"""


@contextmanager
def process_group(
    module: str, handed: int, settings: Mapping[str, str], *arguments: str, output: IO[bytes] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """A Python module, which is asked to stop at the end, and then made to.

    It inherits the descriptor `handed`, whose number is its first argument.
    It leads a group of its own, so that whatever it starts stops with it, and Ctrl-C reaches only this process.
    """
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _TETHERED, module, str(handed), *arguments],
        env=settings,
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=output,
        pass_fds=[handed],
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            # A second Ctrl-C only cuts the wait short.
            with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
                process.terminate()
                process.wait(_STOP_SECONDS)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
