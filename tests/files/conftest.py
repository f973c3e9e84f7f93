import pytest

from mssc_opt import read_instance
from tests.files.samples import TASKS, WORKERS


@pytest.fixture
def read(tmp_path):
    """Reads the sample instance, with other text or bytes for any of its files."""

    def read(workers=WORKERS, tasks=TASKS, distances=None, **options):
        for name, content in (("workers", workers), ("tasks", tasks), ("distances", distances)):
            if content is not None:
                (tmp_path / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_instance(tmp_path, **options).replace(name="sample")

    return read
