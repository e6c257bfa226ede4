import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest
import yaml


@pytest.fixture(scope="session")
def configure():
    """Writes or edits a study's config. A new one has short, turbulent, coarse cases."""

    def configure(folder, **blocks):
        path = folder / "config.yaml"
        config = {
            "space": {
                "length_d": 2.5,
                "reynolds": 20000,
                "r_in_pct": [30, 70],
                "r_out_pct": [30, 70],
            },
            "loop": {"initial": 3, "batch": 1, "budget": 3},
            "cfd": {"mesh": "coarse"},
        }
        if path.exists():
            config = yaml.safe_load(path.read_text())
        for name, values in blocks.items():
            config[name] = config.get(name, {}) | values
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(yaml.safe_dump(config))
        return folder

    return configure


@pytest.fixture(scope="session")
def stamps():
    """The time of last writing of each file under some folders of a study."""

    def stamps(folder, *parts):
        paths = [path for part in parts for path in (folder / part).rglob("*") if path.is_file()]
        return {str(path.relative_to(folder)): path.stat().st_mtime_ns for path in paths}

    return stamps


@pytest.fixture(scope="session")
def killed_run():
    """Starts `teemix run`, enters the block once `moment()` holds, and then kills it all."""

    @contextmanager
    def killed_run(folder, moment, *args, **options):
        command = [sys.executable, "-m", "surrogate", "run", str(folder), *args]
        run = subprocess.Popen(command, start_new_session=True, **options)
        try:
            while not moment():
                assert run.poll() is None, "the run ended before the moment to kill it"
                time.sleep(0.002)
            os.killpg(run.pid, signal.SIGSTOP)
            yield run
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
            run.wait()

    return killed_run
