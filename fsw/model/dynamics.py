"""The flight software's model of relative motion: `interfaces.orbit`, compiled.

Steps of some seconds are taken in the Hill frame as it turns now, which `follow_orbit` keeps in the
configuration. Longer ones, along the reference or a drift, follow the orbit exactly.
"""

from typing import NamedTuple

from fsw.config import FlightConfig
from interfaces.compiled import kernel
from interfaces.kernels.elementary import sin_cos
from interfaces.kernels.parts import part
from interfaces.kernels.records import Vector
from interfaces.orbit import circle, ellipse
from interfaces.orbit.circle import Frame, Step
from interfaces.orbit.ellipse import Phase
from interfaces.orbit.relative import Orbit
from interfaces.vectors import ZERO, scale

for _shared in (
    *(circle.by_series, circle.by_closed_form, circle.left_out),
    *(ellipse.solve_kepler, ellipse.frame, ellipse.propagate, ellipse.in_plane),
    *(ellipse.brackets, ellipse.brackets_gained, ellipse.amounts, ellipse.state),
):
    kernel(_shared)
propagate, natural_accel = kernel(circle.propagate), kernel(circle.natural_accel)

_PERIGEE = Phase(0.0, 0.0, 1.0)


class Span(NamedTuple):
    """A stretch of the orbit. An ellipse needs its two phases, and a circle its step."""

    orbit: Orbit
    first: Phase
    last: Phase
    step: Step


@kernel
def orbit(config: FlightConfig) -> Orbit:
    return Orbit(config.mean_motion_rad_s, config.eccentricity, config.mean_anomaly_rad)


@kernel
def follow_orbit(config: FlightConfig, tick: int) -> None:
    """Bring the configuration's frame to the middle of the step that ends at this tick."""
    if config.eccentricity > 0.0:
        frame = frame_at(orbit(config), (tick - 0.5) * config.period_s)
        config.frame_rad_s, config.frame_rad_s2, config.circular_rad_s = frame


@kernel
def frame_now(config: FlightConfig) -> Frame:
    return Frame(config.frame_rad_s, config.frame_rad_s2, config.circular_rad_s)


@kernel
def frame_at(orbit: Orbit, time_s: float) -> Frame:
    n, e, _ = orbit
    return ellipse.frame(n, e, _solve_kepler(orbit, time_s)) if e > 0.0 else Frame(n, 0.0, n)


@kernel
def transition(frame: Frame, duration_s: float) -> Step:
    n, t = frame.rate_rad_s, duration_s
    if abs(n * t) < circle.SHORT_RAD:
        third, fourth = circle.by_series(n, t)
    else:
        sine, cosine = sin_cos(n * t)
        third, fourth = circle.by_closed_form(n, t, sine, cosine)
    return Step(frame, t, third, fourth)


@kernel
def short_step(config: FlightConfig, duration_s: float) -> Step:
    return transition(frame_now(config), duration_s)


@kernel
def span(orbit: Orbit, start_s: float, duration_s: float) -> Span:
    """Prepare to carry states from a mission time, for a duration of any length."""
    n, e, _ = orbit
    if e > 0.0:
        first, last = _solve_kepler(orbit, start_s), _solve_kepler(orbit, start_s + duration_s)
        return Span(orbit, first, last, Step(Frame(n, 0.0, n), duration_s, 0.0, 0.0))
    return Span(orbit, _PERIGEE, _PERIGEE, transition(Frame(n, 0.0, n), duration_s))


@kernel
def carry(span: Span, r: Vector, v: Vector, thrust: Vector) -> tuple[Vector, Vector]:
    """Advance a state under a constant thrust, exactly."""
    if span.orbit.eccentricity > 0.0:
        return _on_ellipse(span, r, v, thrust)
    return propagate(span.step, r, v, thrust)


@kernel
def sensitivity(span: Span, way: Vector) -> tuple[Vector, Vector]:
    """Return the gradients of way·r after a span, by the position and the velocity before it.

    The motion is Hamiltonian, so they follow from a kick that way, carried back in time.
    """
    orbit, first, last, (frame, t, third, fourth) = span
    r, v = carry(Span(orbit, last, first, Step(frame, -t, -third, fourth)), ZERO, way, ZERO)
    twice = 2.0 * ellipse.frame(orbit.mean_motion_rad_s, orbit.eccentricity, first).rate_rad_s
    return (v[0] - twice * r[1], v[1] + twice * r[0], v[2]), scale(r, -1.0)


@kernel
def fastest_rad_s(config: FlightConfig) -> float:
    """Return the frame's rate at perigee."""
    n, e, _ = orbit(config)
    return ellipse.frame(n, e, _PERIGEE).rate_rad_s


@kernel
def most_accel(fastest_rad_s: float, range_m: float, speed_m_s: float) -> float:
    """Return a bound on `natural_accel` at this speed, out to twice this range."""
    return fastest_rad_s * (6.0 * fastest_rad_s * range_m + 2.0 * speed_m_s)


@part
def _solve_kepler(orbit: Orbit, time_s: float) -> Phase:
    n, e, anomaly_rad = orbit
    return ellipse.solve_kepler(e, anomaly_rad + n * time_s, sin_cos)


@part
def _on_ellipse(span: Span, r: Vector, v: Vector, thrust: Vector) -> tuple[Vector, Vector]:
    (n, e, _), first, last, step = span
    return ellipse.propagate(n, e, first, last, step.duration_s, r, v, thrust)
