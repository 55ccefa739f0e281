from unittest.mock import Mock

import pytest

from labctl.cli.terminal import ask


def test_what_follows_an_interrupted_prompt_starts_a_new_line(monkeypatch, capsys):
    stdin = Mock(**{"isatty.return_value": False, "readline.side_effect": KeyboardInterrupt})
    monkeypatch.setattr("sys.stdin", stdin)
    with pytest.raises(KeyboardInterrupt):
        ask("Switch the EUT off.")
    assert capsys.readouterr().err == "Switch the EUT off. \n"
