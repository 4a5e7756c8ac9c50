"""Run notebooks, each in a kernel of its own, on the cores that there are."""

import asyncio
import itertools
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from pathlib import Path

from joblib import cpu_count
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat import NotebookNode

from execution.fork_server import ForkProvisioner, ForkServer
from execution.paths import short_temporary_folder

THREAD_POOLS = ("OMP", "OPENBLAS", "MKL")


def environment(folder: Path, cores: int, static: bool) -> dict[str, str]:
    """Return a kernel's variables, without the personal settings that could alter its output."""
    personal = ("NVM_", "MPLBACKEND", "PYTHONOPTIMIZE", "PYTHONWARNINGS", "PYTHONSTARTUP")
    (folder / "matplotlibrc").touch()
    return {
        **{name: value for name, value in os.environ.items() if not name.startswith(personal)},
        # Our matrices are small, and idle threads of BLAS spin on the core of another chapter.
        **{f"{pool}_NUM_THREADS": "1" for pool in THREAD_POOLS},
        "LOKY_MAX_CPU_COUNT": str(cores),  # the library's default number of workers
        "IPYTHONDIR": str(folder),
        "MATPLOTLIBRC": str(folder),
        "NVM_PROGRESS": "0",
        "NVM_STATIC": str(int(static)),
    }


class Run:
    """One notebook's turn. Its outputs go into the notebook itself."""

    def __init__(self, notebook: NotebookNode, timeout: int) -> None:
        self.client = NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=timeout,
            coalesce_streams=True,
            record_timing=False,
            store_widget_state=False,
            shutdown_kernel="immediate",
            # The figures lay themselves out, so cropping them would only draw them once more.
            extra_arguments=["--InlineBackend.print_figure_kwargs={'bbox_inches': None}"],
            on_cell_start=self.stop_if_asked,
        )
        self.stopped = False

    def execute(self, server: ForkServer, when_ready: Callable[[], None]) -> None:
        """Run in an empty folder. Raise if a cell raises or writes to stderr.

        ``when_ready`` is called between the start of the kernel and the first cell.
        """
        self.client.on_notebook_start = lambda **_: when_ready()
        with tempfile.TemporaryDirectory() as empty, short_temporary_folder() as sockets:
            manager = self.client.create_kernel_manager()
            # This very Python, whatever other kernel the user has installed as "python3".
            manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
            # Kernels that start together can pick the same TCP port, so they use Unix sockets.
            manager.transport, manager.ip = "ipc", f"{sockets}/kernel"
            manager.provisioner = ForkProvisioner(kernel_spec=manager.kernel_spec, parent=manager)
            manager.provisioner.server = server
            asyncio.run(self.client.async_execute(cwd=empty))
        for cell in self.client.nb.cells:
            for output in cell.get("outputs", ()):
                if output.get("name") == "stderr":
                    raise RuntimeError(f"A cell writes to stderr:\n{cell.source}\n\n{output.text}")

    def stop(self) -> None:
        self.stopped = True
        if (manager := self.client.km) and manager.has_kernel:
            asyncio.run(manager.provisioner.kill())

    def stop_if_asked(self, **_: object) -> None:
        if self.stopped:
            raise InterruptedError


def run_side_by_side(
    notebooks: dict[str, NotebookNode], *, static: bool, timeout: int = 600
) -> Iterator[str]:
    """Start the notebooks in their order, and yield the name of each that ends well.

    A failure does not stop the others. All failures are raised together, at the end.
    """
    if not notebooks:
        return
    runs = {name: Run(notebook, timeout) for name, notebook in notebooks.items()}
    jobs = max(1, min(cpu_count(), len(runs)))
    count = itertools.count(1)
    failures = {}

    # Starting a kernel is mostly waiting, so one more is started while all the cores are taken.
    cores = threading.Semaphore(jobs)

    def work(name: str) -> str:
        start = time.monotonic()

        def take_a_core() -> None:
            nonlocal start
            held.enter_context(cores)
            say(f"running  {name}")
            start = time.monotonic()

        try:
            with ExitStack() as held:
                runs[name].execute(server, take_a_core)
        except Exception as error:
            failures[name] = error
        word, seconds = "FAILED" if name in failures else "done", time.monotonic() - start
        say(f"{word:8} {name}, in {seconds:.0f} s ({next(count)} of {len(runs)})")
        return name

    with (
        tempfile.TemporaryDirectory() as settings,
        ForkServer(environment(Path(settings), cpu_count() // jobs, static)) as server,
        ThreadPoolExecutor(jobs + 1) as pool,
    ):
        try:
            for future in as_completed([pool.submit(work, name) for name in runs]):
                if future.result() not in failures:
                    yield future.result()
        except BaseException:  # Ctrl-C does not reach the kernels by itself
            pool.shutdown(wait=False, cancel_futures=True)
            for run in runs.values():
                run.stop()
            raise
    if failures:
        reasons = "".join(f"{name}: {error}\n" for name, error in failures.items())
        raise ChapterError(f"{reasons}Failed: {', '.join(failures)}")


class ChapterError(RuntimeError):
    """Some chapters did not run to their end, or wrote to stderr."""


def say(line: str) -> None:
    print(f"{line}\n", end="", flush=True)  # one write, so that threads do not mix their lines
