"""The soak reports what it finds."""

import cases
import soak


def test_a_short_soak_passes(capsys):
    assert soak.main(["--cases", "100", "--seed", "7"]) == 0
    assert capsys.readouterr().out == "100 passed, 0 failed\n"


def test_a_wrong_depth_is_reported_with_a_call_that_runs(capsys, monkeypatch):
    monkeypatch.setattr("oracle.Problem.depth", lambda _: -1)
    assert soak.main(["--cases", "2"]) == 1
    *_, call, summary = capsys.readouterr().out.splitlines()
    assert summary == "0 passed, 2 failed"
    assert eval(call, {"Case": cases.Case, "run": soak.run}) == cases.small(1).run()
