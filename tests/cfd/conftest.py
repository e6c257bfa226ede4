import shutil

import pytest

from surrogate.resources import bundled


@pytest.fixture
def own_templates(tmp_path):
    """Makes a user's copy of the templates, with one piece of text in one file replaced."""

    def copy(name, old, new):
        root = shutil.copytree(bundled("cfd_cases"), tmp_path / "templates", dirs_exist_ok=True)
        text = (root / name).read_text()
        assert old in text
        (root / name).write_text(text.replace(old, new))
        return root

    return copy
