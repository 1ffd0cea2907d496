"""The tasks ``analyse`` and ``simulate`` of a linkage: from options to findings to words."""

from argparse import Namespace

from mechlib.errors import MechanismError
from mechlib.model.checks import finite_array, positive
from mechlib.workbench.analysis.duty import RIPPLE
from mechlib.workbench.analysis.machine import Machine
from mechlib.workbench.command.cycle_text import cycle_document
from mechlib.workbench.command.output import Document
from mechlib.workbench.command.progress import Announce
from mechlib.workbench.command.simulation_text import simulation_document
from mechlib.workbench.files.units import read_speed
from mechlib.workbench.findings.cycle import CycleFindings, Request, examine_cycle
from mechlib.workbench.findings.simulation import SimulationFindings, examine_simulation

MOST_SAMPLES = 100_000

_SAMPLES = 361


def analyse_linkage(
    machine: Machine, options: Namespace, announce: Announce
) -> tuple[CycleFindings, Document]:
    request = _request(machine, options, announce)
    ripple = 100 * RIPPLE if options.ripple is None else options.ripple
    if not 0 < ripple < 100:
        raise MechanismError(f"--ripple is {ripple:g}; give a percentage above 0 and below 100")
    found = examine_cycle(machine, request, ripple / 100)
    return found, cycle_document(found)


def simulate_linkage(
    machine: Machine, options: Namespace, announce: Announce
) -> tuple[SimulationFindings, Document]:
    request = _request(machine, options, announce)
    time = None if options.time is None else positive("--time", options.time)
    effort = None if options.effort is None else finite_array("--effort", options.effort)
    if effort is not None and len(effort) != len(machine.description.drives):
        raise MechanismError(f"--effort has {len(effort)} value(s); give one for each drive")
    found = examine_simulation(machine, request, time, effort, options.speed is not None)
    return found, simulation_document(found)


def _request(machine: Machine, options: Namespace, announce: Announce) -> Request:
    samples = _SAMPLES if options.samples is None else options.samples
    if not 2 <= samples <= MOST_SAMPLES:
        raise MechanismError(f"--samples is {samples}; it must be from 2 to {MOST_SAMPLES:,}")
    number = 1 if options.drive is None else options.drive
    drives = machine.description.drives
    if not 1 <= number <= len(drives):
        raise MechanismError(f"--drive is {number}; it must be from 1 to {len(drives)}")
    drive = drives[number - 1]
    speed = drive.speed
    if options.speed is not None:
        speed = read_speed("--speed", options.speed, drive.is_rotary, machine.description.unit)
    has_table = bool(options.json or options.csv)
    return Request(number - 1, speed, samples, has_table, bool(options.report), announce)
