"""Every kind of drive, joint and load. book/contributing.md says how to add one."""

from mechlib.workbench.description.drives import LinearDrive, RotaryDrive
from mechlib.workbench.description.elements import Drive, Joint, Load
from mechlib.workbench.description.joints.mesh import Wheels
from mechlib.workbench.description.joints.plane import PointInPlane
from mechlib.workbench.description.joints.rack import RackAndPinion
from mechlib.workbench.description.joints.slider import Slider
from mechlib.workbench.description.loads.applied import AppliedForce, AppliedTorque
from mechlib.workbench.description.loads.pin_friction import Bearings
from mechlib.workbench.description.loads.springs import LinearSpring, RotarySpring

# The first kind that accepts a caller's value takes it. A file's tables are read in this order,
# which numbers its loads, so a new kind of load goes last.
DRIVES: tuple[type[Drive], ...] = (RotaryDrive, LinearDrive)
JOINTS: tuple[type[Joint], ...] = (Slider, Wheels, RackAndPinion, PointInPlane)
LOADS: tuple[type[Load], ...] = (AppliedForce, AppliedTorque, LinearSpring, RotarySpring, Bearings)
