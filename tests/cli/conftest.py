import pytest

from twosample_sk.cli import main

from .tables import BATCH, REFERENCE


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    REFERENCE.to_csv("reference.csv", index=False)
    BATCH.to_csv("batch.csv", index=False)

    def run(*arguments, content=None):
        if content is not None:
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / "other").write_bytes(data)
        return main(arguments), *capsys.readouterr()

    return run
