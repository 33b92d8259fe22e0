"""`standoff plan`: plan a scenario's reference and write it as CSV."""

import typer

from launch.options import DEFAULT_SCENARIO, JsonOption, OutOption, ScenarioArgument, SetOption

FORMAT = 1


def register(app: typer.Typer) -> None:
    app.command()(plan)


def plan(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    out: OutOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan the least-fuel reference and write it as CSV."""
    from ground.planning import passive_safety, plan_mission, write_reference
    from interfaces.scenario_file import load_scenario, save_scenario
    from launch.output import new_directory, print_json

    loaded = load_scenario(scenario, overrides or ())
    planned = plan_mission(loaded)
    reference = planned.reference
    directory = new_directory(out, f"plan-{loaded.name}")
    path = directory / "reference.csv"
    write_reference(reference, path)
    save_scenario(loaded, directory)
    range_m, nearest_s = reference.closest_approach(loaded.period_s)
    safety = passive_safety(loaded, reference)
    if as_json:
        print_json(
            {
                "format": FORMAT,
                "reference": str(path),
                "duration_s": reference.duration_s,
                "waypoint_times_s": planned.waypoint_times_s,
                "planned_delta_v_m_s": planned.delta_v_m_s,
                "propellant_planned_kg": planned.propellant_kg,
                "peak_accel_m_s2": reference.peak_accel_m_s2,
                "min_range_m": range_m,
                "knots": len(reference.knots),
                "notes": planned.notes,
                **safety.to_json(),
            }
        )
        return
    print(
        f"duration           {reference.duration_s:,.0f} s\n"
        f"delta-v            {planned.delta_v_m_s:.4g} m/s\n"
        f"propellant         {planned.propellant_kg:.4g} kg\n"
        f"peak acceleration  {reference.peak_accel_m_s2:.3g} m/s^2\n"
        f"closest approach   {range_m:.2f} m at {nearest_s:,.0f} s "
        f"(keep-out {loaded.mission.keep_out_m:g} m)\n"
        f"reference          {path}",
        safety,
        *planned.notes,
        sep="\n",
    )
