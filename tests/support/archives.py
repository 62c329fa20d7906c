"""What earlier versions stored, as `tests/compatibility` keeps it."""

import tarfile

from tests.support.manual import ROOT

ARCHIVES = ROOT / "tests/compatibility"


def unpacked(archive, folder):
    with tarfile.open(ARCHIVES / archive) as files:
        for file in filter(tarfile.TarInfo.isfile, files):
            path = folder / file.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(files.extractfile(file).read())
    return folder


def keys(value, *above):
    """The path to every key of a JSON document, whichever item of a list holds it."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from [(*above, key), *keys(inner, *above, key)]
    elif isinstance(value, list):
        yield from (path for item in value for path in keys(item, *above))
