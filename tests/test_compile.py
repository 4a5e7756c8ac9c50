"""The compiled code is kept where it can be, is never stale, and says when it makes one wait."""

import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from nvm_core._compile import _guard_cache
from nvm_core._progress import progress_bar
from nvm_core.simulation.engines._state import age_of
from tests.chapters import ROOT

pytestmark = pytest.mark.slow

HELPER = """
from nvm_core._compile import inlined

@inlined
def answer():
    return {}
"""
ENTRY = """
from nvm_core._compile import compiled
from nvm_core.simulation.engines._helper import answer

@compiled
def entry():
    return answer()
"""
SCRIPT = """
from concurrent.futures import ThreadPoolExecutor
from nvm_core._compile import compiling_announced
from nvm_core.simulation.measuring._entry import entry

with compiling_announced(print):
    print(ThreadPoolExecutor().submit(entry).result())
"""


@pytest.fixture
def package(tmp_path):
    """A copy of the library, with a compiled function whose helper is in another folder."""
    copy = tmp_path / "nvm_core"
    shutil.copytree(ROOT / "nvm_core", copy, ignore=shutil.ignore_patterns("*.nb?"))
    (copy / "simulation/engines/_helper.py").write_text(HELPER.format(41))
    (copy / "simulation/measuring/_entry.py").write_text(ENTRY)
    return copy


def lines(package, before="", **variables):
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    command = [sys.executable, "-B", "-W", "error", "-c", before + SCRIPT]
    output = subprocess.check_output(command, cwd=package.parent, env=inherited | variables)
    return output.decode().splitlines()


@pytest.mark.slow
def test_the_cache_lasts_until_a_helper_in_another_folder_is_edited(package):
    notice, result = lines(package)
    assert "compiling" in notice and "once" in notice and result == "41"
    assert lines(package) == ["41"]
    (package / "simulation/engines/_helper.py").write_text(HELPER.format(42))
    superseded = set(package.rglob("*.nb?"))
    assert lines(package) == [notice, "42"]
    current = set(package.rglob("*.nb?"))
    # The function and its helper each have an index and their code.
    assert len(superseded) == len(current) == 4 and not superseded & current


@pytest.mark.skipif(sys.platform == "win32", reason="The user's cache folder cannot be moved.")
@pytest.mark.slow
def test_no_folder_can_be_written(package):
    # Permissions do not stop root, but a file in the place of a folder does.
    for folder in {source.parent for source in package.rglob("*.py")}:
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)
        (folder / "__pycache__").touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], f"{package}/aging.py")
    notice, result = lines(package, **nowhere)
    assert "NUMBA_CACHE_DIR" in notice and result == "41"


@pytest.mark.skipif(sys.platform == "win32", reason="There is no limit on the size of files.")
@pytest.mark.slow
def test_a_full_disk_does_not_stop_a_call(package):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert lines(package, no_room)[-1] == "41"
    assert not list(package.rglob("*.nbc"))


@pytest.mark.parametrize(
    ("module", "progress", "notices"),
    [
        ("nvm_core.new", True, 1),
        ("nvm_core.new", False, 0),
        ("nvm_core.new", None, 0),
        ("own", True, 0),
    ],
)
def test_the_notice_comes_once_and_only_where_a_bar_would(capsys, module, progress, notices):
    def function(x):
        return x

    function.__module__ = module
    with progress_bar(1, 0, progress):
        for value in 1, 1.0:
            numba.njit(function)(value)
    assert capsys.readouterr().err.count("compiling") == notices


def test_processes_that_save_at_once_never_get_each_others_code(tmp_path, monkeypatch):
    first, second, later = (IndexDataCacheFile(str(tmp_path), "entry", 0) for _ in range(3))
    for files in first, second, later:
        _guard_cache(files)
    # The second runs whole after the first has chosen its file and before it has written it.
    write = first._save_data
    monkeypatch.setattr(second, "_load_index", dict)
    monkeypatch.setattr(first, "_save_data", lambda *a: (second.save("b", "B"), write(*a)))
    first.save("a", "A")
    assert later.load("b") is None
    later.save("b", "B")
    assert later.load("b") == "B"


def test_the_library_works_if_numbas_private_parts_are_renamed(package):
    """numba itself still needs them, so the library's uses get other names instead."""
    path = package / "_compile.py"
    source = path.read_text("utf-8")
    for private in "entry._cache", "entry.compile)", "entry.stats", "numba.core import":
        assert private in source
        source = source.replace(private, private.replace(".", ".gone_", 1))
    path.write_text(source, "utf-8")
    agents = "import nvm_core as n; print(n.trajectories(n.Aging.none(), 0, 9, 5, x0=1).x.item())"
    assert lines(package, agents) == ["1.0", "41"]
    assert list(package.rglob("*.nbc"))


def test_only_one_file_reaches_into_numba():
    sources = {path.name: path.read_text("utf-8") for path in (ROOT / "nvm_core").rglob("*.py")}
    assert [name for name, text in sources.items() if "numba.core" in text] == ["_compile.py"]


def test_without_the_compiler_the_agents_say_why_they_do_not_run():
    script = """
import networkx as nx, nvm_core as nvm
model = nvm.Aging.none(), 0.3, nx.karate_club_graph(), 1
print(nvm.simulate_literal(*model, weight="weight").sizes["agent"])
for call in nvm.simulate, nvm.trajectories, nvm.consensus_time:
    try:
        call(*model, weight="weight")
    except RuntimeError as error:
        print(error)
"""
    command, off = [sys.executable, "-W", "error", "-c", script], {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | off, text=True)
    size, *refusals = printed.splitlines()
    assert size == "34" and ["NUMBA_DISABLE_JIT" in text for text in refusals] == [True] * 3


def test_python_runs_a_helper_without_compiling_it():
    assert list(age_of(np.array([3, -1]))) == [2, 0]
    assert age_of(2**70) == 2**70 - 1  # No compiled integer holds this.
