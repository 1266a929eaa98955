import pytest

from survey import find_orbit


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("orbits") / "orbits.txt"

    def saved(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@pytest.fixture(scope="module")
def find(saved):
    return lambda content, name="Tessel", **options: find_orbit(saved(content), name, **options)
