"""What the terminal shows of long work. The clock is the test's own."""

import logging

from markov_reference import solve, total, two_state

from levelwise.cli.messages import Progress, messages_on_stderr, say
from levelwise.markov.progress import DETAIL


def test_news_is_shown_once_and_a_silent_step_gives_signs_of_life():
    progress = Progress()
    assert [progress.line(now) for now in (2, 4, 6)] == [None, None, "[6 s] still working"]
    progress.note(logging.INFO, "reading")
    progress.note(logging.INFO, "solving")
    lines = {now: line for now in range(8, 22, 2) if (line := progress.line(now))}
    assert lines == {8: "[8 s] solving"} | {now: f"[{now} s] still working (last: solving)" for now in (14, 20)}
    progress.note(DETAIL, "half way")
    assert progress.line(22) == "[22 s] solving: half way"
    progress.note(logging.INFO, "writing")
    assert progress.line(24) == "[24 s] writing"


def test_a_command_that_has_had_its_say_waits_in_silence_but_a_warning_does_not_end_a_step(capsys):
    logger = logging.getLogger("levelwise")
    with messages_on_stderr():
        progress = logger.handlers[-1].progress
        logger.info("reading")
        logger.warning("odd")
        assert progress.is_working
        say("Running every 60 s.")
        assert progress.line(1_000) is None
        logger.info("solving")
        assert progress.line(1_002) == "[1002 s] solving"
    assert capsys.readouterr().err.startswith("warning: odd\n")


def test_the_long_loops_of_a_large_chain_say_how_far_they_are(caplog):
    rates = two_state([0.01 + unit / 1e3 for unit in range(11)], [1.0] * 11)
    with caplog.at_level(DETAIL, "levelwise"):
        solve(total((2,) * 11, [3], rates, crews=1, times=(500.0,)))
    steps = [record.message for record in caplog.records if record.levelno == logging.INFO]
    assert {"finding the steady state", "level 1 of 1: the time to the first failure"} <= set(steps)
    details = [record.message for record in caplog.records if record.levelno == DETAIL]
    assert any(own.startswith("2,048 states, settled to") for own in details)
    assert "2,048 states, at time 0 of 500" in details
