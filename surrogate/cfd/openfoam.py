"""Finds an OpenFOAM of the openfoam.com line, and the environment that it runs in."""

import functools
import os
import re
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from surrogate.errors import ToolError

_OLDEST = 1912
_DEBIAN_HOME = Path("/usr/share/openfoam")
INSTALL_ADVICE = (
    "Install OpenFOAM v1912 or later of the openfoam.com line (`apt-get install openfoam` on "
    "Debian, `conda install -c conda-forge openfoam` elsewhere), or give the line that loads it, "
    "such as `module load openfoam`, as `cfd: setup:` in the config or with --setup."
)
# A batch job's shell often lacks the `module` function.
_LOAD_MODULES = (
    "for f in /etc/profile.d/modules.sh /etc/profile.d/*lmod.sh; do "
    'type module >/dev/null 2>&1 || { [ -r "$f" ] && . "$f"; }; done'
)


@dataclass(frozen=True)
class OpenFoam:
    """An installation that starts: its version, such as `v1912`, and its environment."""

    version: str
    environment: dict[str, str] = field(repr=False)

    def locate(self, program: str) -> str | None:
        """The path of `program` in this environment."""
        return shutil.which(program, path=self.environment.get("PATH", os.defpath))


def _environment(setup: str) -> dict[str, str]:
    if not setup.strip():
        return dict(os.environ)
    script = f"{_LOAD_MODULES}\n{{\n{setup}\n}} >&2 && env -0"
    done = subprocess.run(["bash", "-c", script], capture_output=True, stdin=subprocess.DEVNULL)
    if done.returncode:
        words = done.stderr.decode(errors="replace").strip()[-500:]
        raise ToolError(f"the OpenFOAM set-up line {setup!r} failed: {words or 'it said nothing'}")
    pairs = (os.fsdecode(entry).partition("=") for entry in done.stdout.split(b"\0") if entry)
    return {name: value for name, _, value in pairs}


def _version(usage: str) -> str:
    if "openfoam.org" in usage:
        raise ToolError(
            "this OpenFOAM is a Foundation release (openfoam.org), whose dictionaries differ. "
            + INSTALL_ADVICE
        )
    found = re.search(r"^Using:.*?\b[v(]?(\d{4})\b", usage, re.MULTILINE)
    if not found:
        raise ToolError(
            f"OpenFOAM's blockMesh does not start: {usage.strip()[-500:]}\n{INSTALL_ADVICE}"
        )
    if int(found[1]) < _OLDEST:
        raise ToolError(f"OpenFOAM v{found[1]} is too old. {INSTALL_ADVICE}")
    return f"v{found[1]}"


@functools.cache
def _find(setup: str, _path: str) -> OpenFoam:
    environment = _environment(setup)
    mesher = OpenFoam("", environment).locate("blockMesh")
    if mesher is None:
        raise ToolError(f"OpenFOAM was not found: blockMesh is not on the PATH. {INSTALL_ADVICE}")
    if "WM_PROJECT_DIR" not in environment and _DEBIAN_HOME.is_dir():
        environment["WM_PROJECT_DIR"] = str(_DEBIAN_HOME)
    usage = subprocess.run(
        [mesher, "-help"], env=environment, capture_output=True, text=True, errors="replace"
    )
    return OpenFoam(_version(usage.stdout + usage.stderr), environment)


def find_openfoam(setup: str = "") -> OpenFoam:
    """The OpenFOAM on the PATH after the shell line `setup`. Raises `ToolError` with the cure."""
    return _find(setup, os.environ.get("PATH", ""))
