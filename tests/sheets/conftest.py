import pytest

import stochroute as sr


@pytest.fixture
def load(tmp_path):
    """Import tables that are given as text, with " / " between rows. What was understood goes to `capsys`."""

    def run(problem, *contents, **options):
        paths = [tmp_path / f"{letter}.csv" for letter in "abc"[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.write_text(content.replace(" / ", "\n"), encoding="utf-8")
        return sr.to_dict(sr.import_tables(problem, paths, verbose=True, **options))

    return run


@pytest.fixture
def refusal(load):
    """The message with which `load` refuses."""

    def run(problem, *contents, **options):
        with pytest.raises(sr.InputError) as error:
            load(problem, *contents, **options)
        return error.value.for_shell

    return run


@pytest.fixture
def said(capsys):
    """What has been printed since the last call."""
    return lambda: capsys.readouterr().out
