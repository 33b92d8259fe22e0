"""The table in docs/faults.md, and two hundred healthy noisy missions. Results, not timings."""

from interfaces.scenario_file import load_scenario, with_values
from launch.simulation import simulate

_KINDS = {
    "dead": {"kind": "stuck", "amplitude": 0},
    "stuck on": {"kind": "stuck"},
    "Lipschitz": {"kind": "lipschitz"},
    "bang-bang": {"kind": "bang_bang"},
}
_ONSETS_S = (0, 10, 2700, 5390, 10_810, 20_000)  # 10, 5390 and 10,810 s fall within burns


def _cell(
    thruster: int, signal: dict[str, object], delay_s: float, limit_m: float
) -> tuple[str, float]:
    flown = [
        simulate(
            with_values(
                load_scenario("healthy"),
                {
                    "seed": seed,
                    "faults": [{"thruster": thruster, "onset_s": onset_s, **signal}],
                    "plant.delay_s": delay_s,
                    "mission.max_error_m": limit_m,
                },
            )
        )
        for seed, onset_s in enumerate(_ONSETS_S, 1)
    ]
    text = f"{max(each['position_error_max_m'] for each in flown):.3f}"
    text += " spin" if any(each["final_mode"] == "spin" for each in flown) else ""
    text += "" if all(each["verdict"] == "pass" for each in flown) else " FAIL"
    return text, min(each["min_range_m"] for each in flown)


def main() -> None:
    print(f"| delay, s | thruster | {' | '.join(_KINDS)} | closest, m |\n{'| --- ' * 7}|")
    for delay_s, limit_m in ((0.2, 4), (1, 15)):
        for thruster in range(1, 6):
            cells = [_cell(thruster, signal, delay_s, limit_m) for signal in _KINDS.values()]
            texts, ranges_m = zip(*cells, strict=True)
            print(f"| {delay_s} | {thruster} | {' | '.join(texts)} | {min(ranges_m):.1f} |")

    clean = load_scenario("healthy")
    noise = {"position_sigma_m": 0.02, "velocity_sigma_m_s": 0.0005, "thrust_sigma": 0.002}
    noisy = with_values(clean, {f"sensors.{key}": sigma for key, sigma in noise.items()})
    flown = [simulate(with_values(noisy, {"seed": seed})) for seed in range(200)]
    alarms = sum(set(each["health"]) != {"healthy"} for each in flown)
    worst_kg = max(each["propellant_commanded_kg"] for each in flown)
    ratio = worst_kg / simulate(clean)["propellant_commanded_kg"]
    print(f"\n{alarms} false alarms in 200 noisy missions; at most {ratio:.2f}× the propellant")


if __name__ == "__main__":
    main()
