"""The compiled LAMMPS plugin: built and checked on first use, then taken from the cache."""

import hashlib
import os
import platform
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from nanovisc.workflow._fastpath.cache import Entry, cache_folders
from nanovisc.workflow._fastpath.compiler import (
    FLAGS,
    SOURCES,
    Interrupted,
    Unavailable,
    compile_plugin,
    find_compiler,
    lammps_folder,
    native_flags,
    require_compiler,
    run_compiler,
)

__all__ = ["FastPath", "ensure_plugin", "find_compiler"]

LAMMPS_RELEASE = "2025.7.22"
CHECK_TIMEOUT_S = 300
# The lines of /proc/cpuinfo that say which instructions there are, on x86 and on Arm.
CPU_FIELDS = ("vendor_id", "cpu family", "model", "flags", "Features", "CPU part")
# With these set, the check would try to join its parent's MPI job or load other plugins.
INHERITED_SETTINGS = ("PMI_", "PMIX_", "OMPI_", "HYDRA_", "LAMMPS_PLUGIN_PATH")


@dataclass(frozen=True)
class FastPath:
    """The library to give to LAMMPS's `plugin load`, or None and the reason why there is none."""

    library: Path | None
    reason: str = ""


def ensure_plugin() -> FastPath:
    """The checked plugin for this CPU and this LAMMPS, compiled if need be. Never raises."""
    try:
        return FastPath(_find_or_build())
    except Unavailable as problem:
        return FastPath(None, str(problem))
    except Exception as problem:  # the stock styles always remain, so nothing here may end a run
        return FastPath(None, f"the plugin could not be prepared: {problem!r}")


def _find_or_build() -> Path:
    lammps = _lammps_identity()
    compiler = require_compiler()
    name = f"plugin-{_fingerprint(compiler, lammps)}"
    problems = []
    for folder in cache_folders():
        entry = Entry(folder / name)
        try:
            if not entry.is_ready():
                with entry.locked():
                    _build_unless_known(entry, compiler)
            return entry.library
        except OSError as error:
            problems.append(f"{folder}: {error.strerror}")
    raise Unavailable(
        f"the plugin's cache cannot be written ({'; '.join(problems)}); "
        "set NANOVISC_CACHE to a writable folder"
    )


def _build_unless_known(entry: Entry, compiler: Sequence[str]) -> None:
    if entry.is_ready():
        return
    if reason := entry.recent_failure():
        raise Unavailable(reason)
    with tempfile.TemporaryDirectory(dir=entry.folder, ignore_cleanup_errors=True) as folder:
        library = Path(folder) / entry.library.name
        try:
            compile_plugin(library, sources=SOURCES, compiler=compiler)
            check_plugin(library)
        except Interrupted:
            raise
        except Unavailable as problem:
            reason = f"{problem} (details are in {entry.record}; delete it to try again now)"
            entry.record_failure(reason, "\n".join(getattr(problem, "__notes__", [])))
            raise Unavailable(reason) from problem
        entry.publish(library)


def check_plugin(library: Path) -> None:
    """Compare the plugin with the stock styles, in a process of its own in case it crashes."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith(INHERITED_SETTINGS)}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", "nanovisc.workflow._fastpath.selfcheck", str(library)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=CHECK_TIMEOUT_S,
            env={**environment, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
    except subprocess.TimeoutExpired as error:
        raise Unavailable(f"the plugin's check did not finish in {CHECK_TIMEOUT_S} s") from error
    if -done.returncode in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL, signal.SIGUSR1):
        raise Interrupted("the plugin's check was stopped")
    if done.returncode != 0:
        ending = f"it crashed with signal {-done.returncode}"
        if done.returncode > 0:
            ending = (done.stderr.strip().splitlines() or [f"exit code {done.returncode}"])[-1]
        failure = Unavailable(f"the plugin failed its check against the stock styles: {ending}")
        failure.add_note(done.stdout + done.stderr)
        raise failure


def _lammps_identity() -> str:
    folder = lammps_folder()
    try:
        version = metadata.version("lammps")
    except metadata.PackageNotFoundError:
        version = "not from the pip wheel"
    if not f"{version}.".startswith(f"{LAMMPS_RELEASE}."):
        raise Unavailable(f"the plugin is for LAMMPS {LAMMPS_RELEASE}, and this one is {version}")
    return f"{version} {[file.stat().st_size for file in sorted(folder.glob('liblammps*'))]}"


def _cpu_identity() -> str:
    """Differs between the kinds of node that may share one cache."""
    try:
        first_core = Path("/proc/cpuinfo").read_text(errors="replace").split("\n\n")[0]
    except OSError:
        first_core = ""
    lines = [line for line in first_core.splitlines() if line.split(":")[0].strip() in CPU_FIELDS]
    # Where the CPU cannot be told, a build is not shared with other hosts.
    return "\n".join(lines) or platform.node()


def _fingerprint(compiler: Sequence[str], lammps: str) -> str:
    system = [sys.platform, platform.machine(), *platform.libc_ver(), _cpu_identity()]
    build = [*compiler, run_compiler([*compiler, "--version"]), *FLAGS, *native_flags()]
    digest = hashlib.sha256(repr([system, build, lammps]).encode())
    for file in sorted([*SOURCES.rglob("*.cpp"), *SOURCES.rglob("*.h")]):
        digest.update(file.name.encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()[:20]
