"""Closed-loop mechanisms from their loop-closure equations.

The public interface is what this module, `mechlib.claims`, `mechlib.drawing` and
`mechlib.notebook` export.
"""

from mechlib.clearance.analysis import Clearance
from mechlib.clearance.contact import Rattle
from mechlib.clearance.joints import Joint
from mechlib.design.firefly import firefly
from mechlib.design.functions import fit_function
from mechlib.design.guidance import guide_body
from mechlib.design.improving import improve
from mechlib.design.paths import trace_path
from mechlib.design.search import Design
from mechlib.dynamics.balancing import Shaking, force_balance_conditions, shaking
from mechlib.dynamics.body import Body
from mechlib.dynamics.consistency import Consistency, consistency_conditions, symbolic_consistency
from mechlib.dynamics.control import PID
from mechlib.dynamics.inverse import Dynamics, Loads
from mechlib.dynamics.plan import Plan
from mechlib.dynamics.planning import CrossingPlanner
from mechlib.dynamics.simulation import simulate
from mechlib.errors import (
    ClaimError,
    MechanismError,
    SingularPoseError,
    UnreachableError,
    UnrealisableError,
)
from mechlib.files import saving as _saving  # noqa: F401 - it gives Linkage its save
from mechlib.files.exporting import export
from mechlib.files.reading import example, load
from mechlib.gears.graph import Mesh
from mechlib.gears.losses import PowerFlow
from mechlib.gears.train import GearTrain
from mechlib.kinematics.legs import Leg, planar_leg, spherical_leg, static_effort
from mechlib.kinematics.motion import Motion, Singularity, Sweep
from mechlib.kinematics.workspace import Workspace, map_workspace
from mechlib.linkage.duty import Duty
from mechlib.linkage.gearing import Rack
from mechlib.linkage.linkage import Linkage
from mechlib.linkage.loads import Force, PinFriction, Spring, Torque, TorsionSpring
from mechlib.linkage.motion import LinkageMotion
from mechlib.linkage.parts import Link, RelativeDrive
from mechlib.linkage.planar_spherical import PlanarSphericalRobot, RobotState
from mechlib.linkage.poses import Poses
from mechlib.mechanism import Mechanism
from mechlib.model.arrays import inverse_condition
from mechlib.singularity.architecture import (
    eliminate_angles,
    gained_directions,
    identity_conditions,
    persistence_condition,
)
from mechlib.singularity.classification import Classification
from mechlib.singularity.dwell import Dwell
from mechlib.singularity.following import SelfMotion

__all__ = [
    "PID",
    "Body",
    "ClaimError",
    "Classification",
    "Clearance",
    "Consistency",
    "CrossingPlanner",
    "Design",
    "Duty",
    "Dwell",
    "Dynamics",
    "Force",
    "GearTrain",
    "Joint",
    "Leg",
    "Link",
    "Linkage",
    "LinkageMotion",
    "Loads",
    "Mechanism",
    "MechanismError",
    "Mesh",
    "Motion",
    "PinFriction",
    "Plan",
    "PlanarSphericalRobot",
    "Poses",
    "PowerFlow",
    "Rack",
    "Rattle",
    "RelativeDrive",
    "RobotState",
    "SelfMotion",
    "Shaking",
    "SingularPoseError",
    "Singularity",
    "Spring",
    "Sweep",
    "Torque",
    "TorsionSpring",
    "UnreachableError",
    "UnrealisableError",
    "Workspace",
    "consistency_conditions",
    "eliminate_angles",
    "example",
    "export",
    "firefly",
    "fit_function",
    "force_balance_conditions",
    "gained_directions",
    "guide_body",
    "identity_conditions",
    "improve",
    "inverse_condition",
    "load",
    "map_workspace",
    "persistence_condition",
    "planar_leg",
    "shaking",
    "simulate",
    "spherical_leg",
    "static_effort",
    "symbolic_consistency",
    "trace_path",
]
