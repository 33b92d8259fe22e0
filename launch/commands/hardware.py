"""`bridge`, `emulator` and `conform`: hardware and users' own plants behind the plant link."""

import signal
from typing import Annotated

import typer

from launch.options import (
    DEFAULT_SCENARIO,
    BaudOption,
    JsonOption,
    KeysOption,
    PlantLink,
    ScenarioArgument,
    SetOption,
    TruthLink,
    chosen_addresses,
)

_DEVICE_HELP = "The device: serial:PORT or udp:HOST:PORT."


def register(app: typer.Typer) -> None:
    for command in (bridge, emulator, conform):
        app.command()(command)


def bridge(
    port: Annotated[str, typer.Option("--port", metavar="PORT", help=_DEVICE_HELP)],
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    baud: BaudOption = 115_200,
    plant_link: PlantLink = None,
    truth_link: TruthLink = None,
    keys: KeysOption = None,
    overrides: SetOption = None,
) -> None:
    """Run the hardware bridge by itself, in the place of the plant process."""
    from interfaces.scenario import flight_setup
    from interfaces.scenario_file import load_scenario
    from plant.hardware.bridge import run_bridge

    _clean_up_on_sigterm()
    addresses = chosen_addresses(keys, plant=plant_link, truth=truth_link)
    run_bridge(flight_setup(load_scenario(scenario, overrides or ())), addresses, port, baud)


def emulator(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    port: Annotated[
        str, typer.Option("--port", metavar="PORT", help="pty, pty:PATH or udp:HOST:PORT.")
    ] = "pty",
    speed: Annotated[float, typer.Option(help="Mission seconds per wall second.")] = 1.0,
    drop: Annotated[float, typer.Option(help="Share of frames lost.")] = 0.0,
    corrupt: Annotated[float, typer.Option(help="Share of frames with a bit flipped.")] = 0.0,
    split: Annotated[
        float,
        typer.Option(help="Share of serial frames whose tail comes with the next."),
    ] = 0.0,
    unplug_at: Annotated[
        float | None, typer.Option(help="Mission time, in s, at which to pull the cable.")
    ] = None,
    unplug_for: Annotated[float, typer.Option(help="Mission time it stays out.")] = 2.0,
    overrides: SetOption = None,
) -> None:
    """Emulate a device until interrupted. Prints the port to give to the bridge."""
    from interfaces.scenario_file import load_scenario
    from plant.hardware.bad_cable import CableFaults
    from plant.hardware.emulator import open_emulator

    _clean_up_on_sigterm()
    vehicle = load_scenario(scenario, overrides or ())
    cable = CableFaults(drop, corrupt, split, unplug_at, unplug_for)
    with open_emulator(vehicle, port, speed, cable) as (device, bridge_port):
        print(bridge_port, flush=True)
        device.run()


def conform(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    port: Annotated[str | None, typer.Option("--port", metavar="PORT", help=_DEVICE_HELP)] = None,
    baud: BaudOption = 115_200,
    plant_link: PlantLink = None,
    keys: KeysOption = None,
    throttle: Annotated[float, typer.Option(help="Throttle of the burns, 0.05 to 1.")] = 0.5,
    wait: Annotated[float, typer.Option(help="Seconds to wait for a plant's hello.")] = 60.0,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check your own plant, or with --port your device. It fires every thruster in turn."""
    from interfaces.errors import InputError
    from interfaces.scenario_file import load_scenario
    from interfaces.transport.links import Addresses
    from launch import output
    from plant.conformance.check import check_conformance
    from plant.conformance.subjects import DeviceOnPort, PlantOnLink, Subject

    if port is not None and plant_link is not None:
        raise InputError("give --port for a device or --plant-link for a plant, not both")
    if not 0.05 <= throttle <= 1:
        raise InputError(f"--throttle {throttle:g}: must be from 0.05 to 1")
    if not 0 < wait <= 86_400:
        raise InputError(f"--wait {wait:g}: must be above 0 and at most 86400 s")
    _clean_up_on_sigterm()
    expected = load_scenario(scenario, overrides or ())
    subject: Subject
    if port is not None:
        subject = DeviceOnPort(expected, port, baud)
        output.stderr.print(f"Checking the device at {port}.")
    else:
        address = plant_link or Addresses().plant
        subject = PlantOnLink(expected, address, str(keys) if keys else None, wait)
        output.stderr.print(f"Waiting for a plant at {address}.")

    findings = check_conformance(expected, subject, throttle)
    verdict = "fail" if any(finding.status == "fail" for finding in findings) else "pass"
    if as_json:
        output.print_json({"verdict": verdict, "findings": [each._asdict() for each in findings]})
    else:
        for status, topic, text in findings:
            print(f"{status.upper() if status == 'fail' else status}  {topic}: {text}")
        print(f"verdict: {verdict}")
    raise typer.Exit(0 if verdict == "pass" else 1)


def _clean_up_on_sigterm() -> None:
    """Treat SIGTERM as Ctrl-C, so that a device is disarmed and a port's link removed."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
