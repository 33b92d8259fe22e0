import threading

from launch import output
from launch.progress import SlowWork


def test_quick_work_is_silent_and_slow_work_names_each_stage(monkeypatch):
    lines, shown = [], threading.Event()
    monkeypatch.setattr(output.stderr, "print", lambda text: (lines.append(text), shown.set()))
    with SlowWork(patience_s=600) as work:
        work.reached("planning", 0.1)
    assert lines == []
    with SlowWork(patience_s=0) as work:
        assert shown.wait(60)
        work.reached("flying", 0.2)
        work.reached("flying", 0.3)
    assert lines == ["starting...", "flying..."]
