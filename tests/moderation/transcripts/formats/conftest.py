import io
import zipfile
from pathlib import Path

import pytest

from moderation.transcripts.formats import Options, read


@pytest.fixture(scope="session")
def samples():
    """Model-written files in the shapes that each exporter writes."""
    return Path(__file__).parent / "samples"


@pytest.fixture(scope="session")
def load():
    def load(content, name="upload", **options):
        data = content.encode() if isinstance(content, str) else content
        return read(io.BytesIO(data), name, Options(**options))

    return load


@pytest.fixture(scope="session")
def zipped():
    def zipped(files):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()

    return zipped
