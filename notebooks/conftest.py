"""Under nbval each notebook runs in the quick setting, and writes to a temporary folder."""

from tempfile import TemporaryDirectory


def pytest_collection_modifyitems(config, items):
    folder = TemporaryDirectory(prefix="hubnet-")
    config.add_cleanup(folder.cleanup)
    for item in items:
        cell = getattr(item, "cell", None)
        if cell and "parameters" in cell.metadata.get("tags", []):
            cell.source += f"\nquick = True\nfolder = {folder.name!r}"
