"""The report's section on the wheels: what became of each, its momentum and its commands."""

import numpy as np

from ground.report.page import BAD, INK, PALETTE, Cell, Page
from ground.report.subject import Subject
from ground.report.timeline import Timeline
from interfaces.scenario import WheelFault, body

_WORDS = {
    "runaway": "runs away",
    "dead": "dies",
    "seized": "seizes",
    "friction": "gains friction",
    "sensor_stuck": "has its tachometer stuck",
}
_ROW_HEIGHT = 84


def fault_onsets(subject: Subject) -> list[tuple[float, int, str]]:
    """Return the time, the wheel and the words of each fault that began, scheduled or injected."""
    faults, rate_hz = list(subject.scenario.wheel_faults), subject.scenario.flight.rate_hz
    onsets = [(f.onset_s, f.wheel, _words(f)) for f in faults if f.onset_s <= subject.end_s]
    for event in subject.run.events:
        for number in range(1, subject.scenario.counts.wheels + 1):
            if event.name == "fault_injected" and event.text.endswith(f" on wheel {number}"):
                words = next(
                    (_WORDS[word] for word in event.text.split() if word in _WORDS), "fails"
                )
                onsets.append((event.tick / rate_hz, number, f"{words} (injected)"))
    return sorted(onsets)


def _words(fault: WheelFault) -> str:
    if fault.amplitude != 1 and fault.kind in ("runaway", "friction"):
        return f"{_WORDS[fault.kind]} at {100 * fault.amplitude:.3g} % of its torque"
    return _WORDS[fault.kind]


def wheels_section(page: Page, subjects: list[Subject], end_s: float) -> None:
    if wheeled := [subject for subject in subjects if subject.findings.wheels]:
        page.heading("Wheels")
    for subject in wheeled:
        sheet = body.wheels(subject.scenario.vehicle)
        rows: list[list[object]] = [
            [
                number,
                Cell(
                    wheel["health"].replace("_", " "),
                    "bad" if wheel["health"] != "healthy" else "good",
                ),
                _when(wheel["isolated_s"]),
                f"{wheel['peak_n_m_s']:.3g} of {most_n_m_s:g} N·m·s",
                _when(wheel["saturated_s"]),
            ]
            for number, (wheel, most_n_m_s) in enumerate(
                zip(subject.findings.wheels, sheet.max_momentum_n_m_s, strict=False), 1
            )
        ]
        page.table([subject.named("Wheel"), "Health", "Switched off", "Peak", "Saturated"], rows)
        height = 100 + _ROW_HEIGHT * len(sheet.axes)
        for chart, title, caption in (
            (_momenta(subject, end_s), "Momentum (N·m·s)", "Each axis ends at the wheel's limit."),
            (
                _commands(subject, end_s),
                "Motor torque (N·m)",
                "As commanded; it acts a delay late.",
            ),
        ):
            page.figure(
                chart.figure(), caption, title=subject.named(title), height=height, link="time"
            )


def _when(time_s: float | None) -> str:
    return "never" if time_s is None else f"at {time_s:,.1f} s"


def _momenta(subject: Subject, end_s: float) -> Timeline:
    chart, estimated = _row_per_wheel(subject, end_s), subject.run.flight["wheel_n_m_s"]
    momenta = subject.best("wheel_n_m_s", estimated, np.full(len(estimated), True))
    for row, most_n_m_s in enumerate(body.wheels(subject.scenario.vehicle).max_momentum_n_m_s):
        chart.state(subject, "momentum", momenta[:, row], row, color=PALETTE[0])
        chart.y_axis(row).update(range=[-1.05 * most_n_m_s, 1.05 * most_n_m_s], nticks=3)
    return chart


def _commands(subject: Subject, end_s: float) -> Timeline:
    chart = _row_per_wheel(subject, end_s)
    for row, torque_n_m in enumerate(subject.run.flight["wheel_command_n_m"].T):
        chart.line(subject, "commanded", subject.cycle_time_s, torque_n_m, row, color=PALETTE[0])
        chart.y_axis(row).update(nticks=3)
    return chart


def _row_per_wheel(subject: Subject, end_s: float) -> Timeline:
    names = [f"W{number}" for number in range(1, subject.scenario.counts.wheels + 1)]
    chart = Timeline([subject], end_s, names, buckets=500)
    for time_s, number, _ in fault_onsets(subject):
        chart.mark_row("fault onset", time_s, BAD, "solid", number - 1)
    for row, wheel in enumerate(subject.findings.wheels[: len(names)]):
        if wheel["isolated_s"] is not None:
            chart.mark_row("switched off", wheel["isolated_s"], INK, "dot", row)
    return chart
