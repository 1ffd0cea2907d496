"""The keys of a gear train's file."""

from mechlib.gears.mesh import Mesh
from mechlib.gears.train import GearTrain
from mechlib.workbench.files.table import Table

GEAR_KEYS = ("links", "meshes")
MESH_KEYS = ("links", "teeth", "internal", "kind", "efficiency", "side", "crossed")


def read_gears(file: Table) -> GearTrain:
    links = {}
    for name, entry in file.named("links").items():
        link = Table(entry, ("on", "axis"), f"links.{name}")
        links[name] = (link.get("on", str, '"ground"'), link.get("axis", str, '"main"'))
    meshes = [read_mesh(mesh) for mesh in file.rows("meshes", MESH_KEYS)]
    return GearTrain(links, meshes, file.get("name", str, '"Planetary"', ""))


def read_mesh(mesh: Table) -> Mesh:
    mesh.pair("teeth")
    return Mesh(
        mesh.names("links", 2),
        mesh.get("teeth", list, "[9, 31]"),
        mesh.get("internal", bool, "true", False),
        mesh.get("kind", str, '"belt"', "gears"),
        mesh.number("efficiency", 1),
        mesh.get("side", int, "-1") if "side" in mesh else None,
        mesh.get("crossed", bool, "true", False),
    )
