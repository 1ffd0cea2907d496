"""The keys of a gear train's file."""

from mechlib.files.table import Table
from mechlib.gears.graph import Mesh
from mechlib.gears.train import GearTrain

GEAR_KEYS = ("links", "meshes")


def read_gears(file: Table) -> GearTrain:
    links = {}
    for name, entry in file.named("links").items():
        link = Table(entry, ("on", "axis"), f"links.{name}")
        links[name] = (link.get("on", str, '"ground"'), link.get("axis", str, '"main"'))
    meshes = []
    for mesh in file.rows("meshes", ("links", "teeth", "internal")):
        mesh.pair("teeth")
        internal = mesh.get("internal", bool, "true", False)
        meshes.append(Mesh(mesh.names("links", 2), mesh.get("teeth", list, "[9, 31]"), internal))
    return GearTrain(links, meshes, file.get("name", str, '"Planetary"', ""))
