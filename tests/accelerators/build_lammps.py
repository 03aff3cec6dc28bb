"""Build a LAMMPS whose GPU package (on OpenCL) and Kokkos (on the host) run without a GPU.

python tests/accelerators/build_lammps.py FOLDER LAMMPS_TARBALL [KOKKOS_TARBALL]

It writes FOLDER/build/lmp, and carries on if it was stopped. Debian's source tarball lacks Kokkos,
and needs the second one. The build takes CMake, a C++ compiler and OpenCL's headers and loader.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

TEMPLATES = Path(__file__).parents[2] / "templates" / "lammps"
PACKAGES = ("KSPACE", "RIGID", "MOLECULE", "EXTRA-FIX", "GPU", "KOKKOS")
OPTIONS = (
    *(f"PKG_{package}=yes" for package in PACKAGES),
    *("GPU_API=opencl", "GPU_PREC=mixed", "USE_STATIC_OPENCL_LOADER=no"),
    *("Kokkos_ENABLE_SERIAL=yes", "BUILD_MPI=no", "BUILD_OMP=no", "FFT=KISS"),
    *("CMAKE_BUILD_TYPE=Release", "CMAKE_CXX_FLAGS_RELEASE=-O1 -DNDEBUG"),
)
FORCE_STYLE = re.compile(r"(pair|bond|angle|dihedral|improper)_(?!hybrid)(.+)")
OTHER_STYLE = re.compile(r"(fix|compute|atom_vec|region)_(.+)")
# LAMMPS makes these itself, or its CMake files name them.
UNNAMED = {"atomic", "gpu", "nh", "minimize", "property_atom", "neigh_history", "kokkos"}


def unpack(tarball, folder):
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-xf", tarball, "-C", folder, "--strip-components=1"], check=True)


def drop_unused_styles(source):
    """They take most of the compile time. Any style that our inputs name stays, in all forms."""
    text = " ".join(path.read_text() for path in TEMPLATES.iterdir())
    named = {word.replace("/", "_") for word in re.findall(r"[\w/]+", text)} | UNNAMED
    files = {
        path.name: path
        for folder in ("", *PACKAGES)
        for path in (source / "src" / folder).glob("*")
        if path.suffix in (".h", ".cpp")
    }

    def is_unused(path):
        is_extra = path.parent.name in ("GPU", "KOKKOS", "EXTRA-FIX")
        style = FORCE_STYLE.fullmatch(path.stem) or (is_extra and OTHER_STYLE.fullmatch(path.stem))
        return bool(style) and re.sub("_(gpu|kokkos)$", "", style[2]) not in named

    unused = {name for name, path in files.items() if is_unused(path)}
    pending = list(files.keys() - unused)
    while pending:
        for stem in re.findall(r'#include "(\w+)\.h"', files[pending.pop()].read_text("latin-1")):
            pending += unused & {f"{stem}.h", f"{stem}.cpp"}
            unused -= {f"{stem}.h", f"{stem}.cpp"}
    for name in unused:
        files[name].unlink()
    for interface in (source / "lib" / "gpu").glob("lal_*_ext.cpp"):
        if interface.stem not in ("lal_lj_coul_long_ext", "lal_pppm_ext"):
            interface.with_name(interface.name.replace("_ext", "")).unlink(missing_ok=True)
            interface.unlink()


def main(folder, lammps_tarball, kokkos_tarball=None):
    source, build = Path(folder, "source"), Path(folder, "build")
    if not (build / "Makefile").exists():
        unpack(lammps_tarball, source)
        if kokkos_tarball:
            unpack(kokkos_tarball, source / "lib" / "kokkos")
        if not (source / "lib" / "kokkos" / "CMakeLists.txt").exists():
            sys.exit(f"{lammps_tarball} holds no Kokkos: give its tarball too.")
        drop_unused_styles(source)
        defines = [f"-D{option}" for option in OPTIONS]
        subprocess.run(["cmake", "-S", source / "cmake", "-B", build, *defines], check=True)
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(os.cpu_count()))
    subprocess.run(["cmake", "--build", build, "--target", "lmp", "--parallel", jobs], check=True)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
