"""Start kernels as copies of one process that has already imported what the chapters use.

Starting Python, IPython, the libraries and numba takes about two seconds, which is longer than
many chapters compute. The server pays that once. It runs no chapter itself, so none can affect
another. This file is also the server's script.
"""

import gc
import importlib
import io
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any, NoReturn, Self

import psutil
from jupyter_client.provisioning import LocalProvisioner

PRELOADED = [
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "matplotlib.pyplot",
    "matplotlib.backends.backend_agg",
    "joblib",
    "networkx",
    "pandas",
    "scipy.optimize",
    "scipy.stats",
    "nvm_core",
    "nvm_core.display",
]


class ForkServer:
    """The server's process. It ends with the ``with`` block, and any kernels end with it."""

    def __init__(self, variables: dict[str, str]) -> None:
        # ipykernel would choose this backend, but too late for a matplotlib that is imported.
        variables = variables | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        self.pipe_lock = threading.Lock()
        # With frozen modules, ipykernel's debugger would print a warning.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-Xfrozen_modules=off", __file__],
            env=variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.communicate()

    def start_kernel(self, arguments: list[str], folder: str) -> int:
        """Start a kernel in this folder, and return its process id."""
        with self.pipe_lock:
            print(json.dumps([arguments, folder]), file=self.process.stdin, flush=True)
            return int(self.process.stdout.readline())


class ForkProvisioner(LocalProvisioner):
    """Lets Jupyter ask the server for a kernel, where it would start a new Python."""

    server: ForkServer

    async def launch_kernel(self, cmd: list[str], **options: Any) -> dict:
        arguments = cmd[cmd.index("-f") :]
        self.pid = self.server.start_kernel(arguments, options["cwd"])
        self.process = psutil.Process(self.pid)
        return self.connection_info

    async def poll(self) -> int | None:
        return None if self.process and self.process.is_running() else 0

    async def wait(self) -> int:
        if self.process:
            self.process.wait()
        self.process = None
        return 0

    async def send_signal(self, signum: int) -> None:
        # The kernel leads a process group, which holds any workers that it has started.
        with suppress(ProcessLookupError):
            os.killpg(self.pid, signum)


def prepare() -> None:
    """Import the libraries, and do the things that are slow only the first time in a process."""
    for name in PRELOADED:
        importlib.import_module(name)
    from matplotlib.figure import Figure
    from numba import njit
    from xarray import DataArray

    # The first formula builds matplotlib's parser, and the first compiling builds numba's tables.
    # The first labelled array makes xarray import Dask, if that is installed.
    DataArray([0], {"x": [0]}).sel(x=0).mean()
    figure = Figure()
    figure.suptitle("$x$")
    figure.savefig(io.BytesIO())
    njit(lambda: 0)()


def serve() -> None:
    gc.set_threshold(50_000)
    # If this fails, the chapters that have the same fault show the error.
    with suppress(Exception):
        prepare()
    # Imports make millions of objects that last, which Python would keep scanning.
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # A kernel that ends then leaves no zombie.
    for request in sys.stdin:
        if not os.fork():
            become_kernel(*json.loads(request))


def become_kernel(arguments: list[str], folder: str) -> NoReturn:
    try:
        from ipykernel.kernelapp import IPKernelApp

        os.setsid()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        os.chdir(folder)
        print(os.getpid(), flush=True)
        # A kernel that used the inherited pipes would disturb the server's requests and replies.
        os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        IPKernelApp.launch_instance(arguments, parent_handle=os.getppid())
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
