"""Broken installations are played by scripts that print what the real ones print."""

import os

import pytest

SHA1 = """Create time
--> FOAM FATAL IO ERROR:
error in IOstream "sha1" for operation Foam::Ostream& Foam::operator<<(Ostream&, char)"""


@pytest.mark.openfoam
def test_a_sound_installation_passes(teemix):
    assert "All is well" in teemix("doctor").stdout


def test_a_missing_openfoam_is_named_with_its_cure(teemix):
    error = teemix("doctor", status=2, env={**os.environ, "PATH": ""}).stderr
    assert "not found" in error
    assert "apt-get install openfoam" in error


def test_a_failing_set_up_line_is_quoted(teemix):
    assert "no-such-tool" in teemix("doctor", "--setup", "no-such-tool load", status=2).stderr


@pytest.mark.openfoam
@pytest.mark.parametrize(
    ("program", "says", "cause"),
    [
        ("blockMesh", "Using: OpenFOAM-11 (see https://openfoam.org)", "Foundation"),
        ("blockMesh", "Using: OpenFOAM-v1812 (1812) (see www.OpenFOAM.com)", "v1812 is too old"),
        ("blockMesh", "error while loading shared libraries: libmpi.so.40", "libmpi.so.40"),
        ("simpleFoam", SHA1, "Ubuntu 24.04"),
    ],
)
def test_an_unfit_openfoam_is_recognised(teemix, tmp_path, program, says, cause):
    (tmp_path / program).write_text(f"#!/bin/sh\ncat <<'END'\n{says}\nEND\nexit 1\n")
    (tmp_path / program).chmod(0o755)
    error = teemix("doctor", "--setup", f"PATH={tmp_path}:$PATH", status=2).stderr
    assert cause in error
    assert "conda" in error
