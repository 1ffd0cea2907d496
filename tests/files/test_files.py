import os
import re
import tomllib
import unicodedata
from fractions import Fraction

import pytest

from mechlib import MechanismError, example, load

GEARS = example("planetary").read_text("utf-8")
ACCENTED = GEARS.replace("planet ", "satélite ").replace('"planet"', '"satélite"')


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "machine.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        *(
            ACCENTED.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
        ),
        unicodedata.normalize("NFD", ACCENTED),
        ACCENTED.replace("\n", "\r\n"),
        ACCENTED.replace("\n", "\r"),
        ACCENTED.replace(" = ", "\xa0=\xa0"),
        re.sub(
            r"(format|kind|links|on|axis|meshes|teeth|true|gears|ground)\b",
            lambda m: m[0].upper(),
            ACCENTED,
        ),
    ],
    ids=range(10),
)
def test_a_file_reads_the_same_however_it_was_saved(saved, content):
    speeds = load(saved(content)).speeds({"sun": 9, "ring": 0})
    assert speeds == {"sun": 9, "ring": 0, "carrier": 1, "satélite": Fraction(-41, 31)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2\nnovelty = 1", "format is 2.*update mechlib"),
        ("format = 1", "", "format is missing"),
        ("format = 1", "fromat = 1", "did you mean 'format'"),
        ('"gears"', '"gear"', "did you mean 'gears'"),
        ("teeth = [9", "teth = [9", r"meshes\[1\]: unknown key 'teth'; did you mean 'teeth'"),
        ("[9, 31]", "[9,5, 31]", r"meshes\[1\].teeth.*decimal comma"),
        ("[9, 31]", "[9.5, 31]", "9.5 must be a positive integer"),
        ("[9, 31]", '["__import__(1)", 31]', "write a number"),
        ("internal = true", 'internal = "no"', "internal = true"),
        ("internal = true", "internal = true\nInternal = false", "given twice"),
        ('on = "carrier"', 'on = "carier"', "did you mean 'carrier'"),
        (', axis = "pin"', "", "links.planet.axis is missing"),
        ('"gears"', "“gears”", "line 3.*curly"),
        ("# With", "x = " + "[" * 5000 + "\n#", "nests too deeply"),
        ("# With", "#" * 1_000_001, "larger than"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_gets_one_line_with_the_file_the_key_and_the_mend(saved, old, new, message):
    path = saved(GEARS.replace(old, new))
    with pytest.raises(MechanismError, match=message) as caught:
        load(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("encoding", ["cp1251", "gbk"])
@pytest.mark.skipif(os.name == "nt", reason="Windows reads its own code page")
def test_another_code_page_is_refused_and_not_misread(saved, encoding):
    with pytest.raises(MechanismError, match="save it as UTF-8"):
        load(saved(GEARS.replace("sun", "солнце").encode(encoding)))


def test_what_is_no_mechanism_file_is_refused(saved, tmp_path):
    for path in (tmp_path, tmp_path / "missing.toml", saved(bytes(range(256))), None):
        with pytest.raises(MechanismError):
            load(path)


LINKAGE = example("crank-rocker").read_text("utf-8")


@pytest.mark.parametrize(
    "content",
    [
        LINKAGE.upper(),
        LINKAGE.replace("A-B", "a-b").replace('"mm"', '"MM"'),
        LINKAGE.replace("B", "É").encode("cp1252"),
        LINKAGE.replace("B", "B-1"),
        LINKAGE.replace("[[drives]]", "[drives]").replace("-9.81", "−9.81"),
    ],
    ids=range(5),
)
def test_a_linkage_reads_the_same_however_it_was_typed(saved, content):
    expected = load(example("crank-rocker")).sweep([1, 2], 3).effort
    assert load(saved(content)).sweep([1, 2], 3).effort.tolist() == expected.tolist()


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("cm", 0.01), ("in", 0.0254)])
def test_lengths_come_out_in_metres(saved, unit, metres):
    motion = load(saved(LINKAGE.replace('"mm"', f'"{unit}"'))).sweep(0)
    assert motion.position("B")[0] == pytest.approx([40 * metres, 0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mass = 0.2", "mas = 0.2", "links.crank: unknown key 'mas'; did you mean 'mass'"),
        ("centre", "center", "did you mean 'centre'"),
        ("mass = 0.2", "mass = 0,2", "mass has a decimal comma; write 0.2"),
        ("A-B = 40", "A-B = 40,5", "A-B has a decimal comma"),
        ("A-B = 40", 'A-B = "40,5"', "lengths.A-B.*decimal comma"),
        ("[30, 26]", "[30,5, 26]", "points.B.*decimal comma"),
        ("mass = 0.2", "mass = .2", "mass = .2.*a digit on each side"),
        ("mass = 0.2", "mass = -1", "links.crank.mass is -1"),
        ("mass = 0.2", "mass = nan", "links.crank.mass is nan"),
        ('["D", "C"]', '["D", "Q"]', "links.rocker.points: unknown point 'Q'"),
        ("A-B = 40", "A-Q = 40", "lengths.A-Q: unknown point 'Q'"),
        ("A-B = 40", "A-C = 40", "lengths.A-C: no link holds both"),
        ("A-B = 40", "A-B = 40\nB-A = 41", "given twice"),
        ("A-B = 40", "A-B = 0", "above zero"),
        ("D-C = 80", "D-C = 800", "lengths: the loops cannot close"),
        ("B-C = 120", "B-C = 120\nB-P = 10\nC-P = 10", "no triangle"),
        ('[[drives]]\nlink = "crank"', "", "too few.*mobility 1.*Add 1"),
        ('link = "crank"', 'link = "crank"\n[[drives]]\nlink = "rocker"', "too many.*Remove 1"),
        ('link = "crank"', 'link = "ground"', "cannot turn"),
        ('link = "crank"', 'distance = ["B", "C"]', "both on 'coupler'"),
        ("ground  =", "frame =", 'named "ground"'),
        ("P = [80, 90]", "P = [80, 90]\nZ = [1, 1]", "points.Z is on no link"),
        ('"mm"', '"ft"', "length_unit"),
        ("[lengths]", 'brace = { points = ["A", "C"] }\n[lengths]', "mobility 0"),
        (
            "[lengths]",
            "".join(f'l{i} = {{ points = ["A"] }}\n' for i in range(200)) + "[lengths]",
            "limit is 200",
        ),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_in_a_linkage_names_the_key_and_the_mend(saved, old, new, message):
    with pytest.raises(MechanismError, match=rf"machine\.toml: .*{message}"):
        load(saved(LINKAGE.replace(old, new)))


@pytest.mark.parametrize(
    "text",
    [
        "'''Watt's linkage – no. 2'''",
        "'''two\nlines – 'é = − 1''''",
        '"""a \\""" – b"""',
        '"""a "quote" – "b""""',
        "'a \" – b' # it's – so",
    ],
)
def test_a_string_of_any_kind_is_read_as_it_stands(saved, text):
    path = saved(GEARS.replace('"Simple planetary"', text))
    assert load(path).name == tomllib.loads(f"name = {text}")["name"]
