import logging

import pytest

from hubnet import load_network


@pytest.fixture
def read(tmp_path, caplog, monkeypatch):
    """Load a network from the text of its files."""
    caplog.set_level(logging.INFO, "hubnet")
    monkeypatch.chdir(tmp_path)

    def load(text, **options):
        (tmp_path / "a.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        for name in ("distances", "nodes"):
            if "\n" in str(options.get(name)) and isinstance(options[name], str):
                (tmp_path / f"{name}.csv").write_text(options[name], encoding="utf-8")
                options[name] = f"{name}.csv"
        return load_network("a.csv", **options)

    return load


@pytest.fixture
def warned(caplog):
    """The warnings so far, which -q does not hide."""
    return lambda: "\n".join(
        text for name, level, text in caplog.record_tuples if name == "hubnet" and level >= logging.WARNING
    )
