import numpy as np
import pytest
from numpy.testing import assert_allclose

from mechlib import MechanismError
from mechlib.workbench.files.points.targets import read_points

POINTS = [(0.5, -1.25), (12, 3), (1234.5, 0.125)]


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "points.csv").write_bytes(text.encode(encoding))
    return read_points(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "0.5,-1.25\n12,3\n1234.5,0.125",
        "x,y\r\n.5, -1.25\r\n\r\n12., +3\r\n,\r\n1.2345E3,0.125\r\n",
        "Fuß, 3 Punkte;;\n;;\n;X;Y\n;0,5;–1,25\n;12;3\n;1.234,5;0,125\n",
        "sep=;\n0,5;-1,25\n12;3\n1\xa0234,5;0,125\n",
        '"x","y"\n"0,5","-1,25"\n"12","3"\n"1234,5","0,125"\n',
        'Path,2026,12\nNo.,y,x,note\n1,-1.25,0.5\n2,3,12,top\n3,0.125,"1,234.5"\n',
        "x and y,\nlabel\tacross\tup\nP1\t0.5\t-1.25\nP2\t12\t3\nP3\t1234.5\t0.125\n",
        "# a comment\n  0,5   -1,25\n 12 3\n1234,5 0,125\n",
        "x,y,z\n0.5,-1.25,0\n12,3,0\n1234.5,0.125,0\n",
    ],
)
def test_a_spreadsheets_forms_give_the_same_points(text, encoding, tmp_path):
    targets = read(tmp_path, text, encoding)
    assert_allclose(targets.points, POINTS, rtol=0)
    assert (targets.inputs, targets.unit) == (None, None)


@pytest.mark.parametrize(
    ("header", "unit", "turn", "notes"),
    [
        ("x (in),y [in],crank angle (°)", "in", np.pi / 60, []),
        ("X in mm,Y in mm,theta_rad", "mm", 3, []),
        ("Title\nx_m,y,Angle", "m", np.pi / 60, ["line 1 is taken as a title", "in degrees"]),
        ("x,y,angle\ncm,cm,rad", "cm", 3, []),
        ("x in in,y in in,crank's angle (radian)", "in", 3, []),
        ("x,y,time", None, None, ["'time' is not used"]),
    ],
)
def test_a_header_gives_the_units_and_the_timing(header, unit, turn, notes, tmp_path):
    targets = read(tmp_path, f"{header}\n1,2,3\n4,5,6\n")
    assert targets.unit == unit
    assert targets.inputs is None if turn is None else targets.inputs[0] == pytest.approx(turn)
    assert all(part in note for part, note in zip(notes, targets.notes, strict=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no row with two numbers"),
        ("0,5,1,25\n1,5,2,75\n", "line 1 has 4 numbers"),
        ("1,2,3\n2,5,6\n", "name the columns x, y and angle"),
        ("x,y\n1,2\n1,5,2\n", "line 3 has 3 cells"),
        ("1,2\n3,4,5\n", "line 2 has 3 cells"),
        ("x;y\n1.234;2.345\n", "'1.234' is ambiguous"),
        ('x,y\n"1,234",2\n', "'1,234' is ambiguous"),
        ("x;y\n0,5;1\n2.5;3\n", "line 3: '2.5' is ambiguous"),
        ("0.5,l.1\n1,2\n3,4\n", "line 1 has one number"),
        ("x,y\n1,2\n3,\n", "line 3: y is missing"),
        ("x,y\n1,2\n#DIV/0!,3\n", "line 3: x is '#DIV/0!'"),
        ("x,y\n1,2\nnan,3\n", "line 3: x is 'nan'"),
        ("x,y\n1,2\n1e999,3\n", "too large"),
        ("x1 x,y,x\n1,2,3\n", "two columns for x"),
        ("x (mm),y (m)\n1,2\n", "different units"),
        ("x (ft),y (ft)\n1,2\n", "'ft' is unknown"),
        ("x in feet,y in feet\n1,2\n", "'feet' is unknown"),
        ("x/µm,y/µm\n1,2\n", "'μm' is unknown"),
        ("x,y,crank (rev)\n1,2,0\n", "'rev' is unknown; use one of deg, rad"),
        ("x,y,angle\n1,2,300\n1,3,340\n1,4,20\n", "angles must all rise"),
        (",0,1\n0,1,2\n1,3,4\n", "line 1 may be a header"),
        ("n,x,y\n1,1,2\nMean,3,4\n", "line 3 is a 'Mean'"),
        ("x,y,z\n1,2,3\n4,5,6\n", "z varies"),
        ("1,2\n3,4\nx,y\n", "no points below"),
        ("1,2\n3,4\n5,6\nx,y\n7,8\n", "line 1"),
    ],
)
def test_what_is_ambiguous_names_its_cause(text, message, tmp_path):
    with pytest.raises(MechanismError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ", ", ";"])
@pytest.mark.parametrize("comments", ["# ", "#", "#\t", "## ", "% ", ""])
@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("y t x", None),
        ("y (cm) t x (cm)", "cm"),
        ("y [in]\tt [s]\tx [in]", "in"),
        ("y, t, x", None),
        ("Foot\ny in m,frame time,x in m", "m"),
        ("y / cm t / s x / cm", "cm"),
    ],
)
def test_what_numpy_saves_is_read_as_numpy_loads_it(header, unit, comments, delimiter, tmp_path):
    table = np.array([[0, 7, 60], [1, 8, 0], [2, 9, -60.5]])
    np.savetxt(path := tmp_path / "a.txt", table, "%g", delimiter, header=header, comments=comments)
    targets = read_points(path)
    assert (targets.points.tolist(), targets.unit) == (table[:, [2, 0]].tolist(), unit)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("# x y t\n60 0 0\n0 25 1\n", None),
        ("#\tx\ty\tt\n60\t0\t0\n0\t25\t1\n", None),
        ("# x y\n1 60 0\n2 0 25\n", None),
        ("#,x,y\n7,60,0\n9,0,25\n", None),
        ("#,x,y,note\n1,60,0\n2,0,25\n", None),
        ("n x y note\n1 60 0\n2 0 25\n", None),
        ("# columns: y x\n0 60\n# y x\n25 0\n", None),
        ("# the x and y of a foot\n60 0\n0 25\n", None),
        ("# x y t\n# cm cm s\n60 0 0\n0 25 1\n", "cm"),
        ("# x y\nacross,up\n60,0\n0,25\n", None),
        ("y,x\n# x y\n0,60\n25,0\n", None),
        ("Stroke 5 in;120 mm\n60;0\n0;25\n", None),
        ("60 mm,0 mm\n0 mm,25 mm\n", "mm"),
        ("x, y\n60 cm, 0 cm\n0 cm, 25 cm\n", "cm"),
        ("x y\n60 in 0 in\n0 in 25 in\n", "in"),
        ('x\ty\n60"\t0\n0\t25 Inches\n', "in"),
        ("x (mm);y\n60,0mm;0\n0;2,5e1\xa0mm\n", "mm"),
        ("60 mm,0\n0,2.5 cm\n", "mm"),
    ],
)
def test_markers_and_units_shift_no_column(text, unit, tmp_path):
    targets = read(tmp_path, text)
    assert_allclose(targets.points, [(60, 0), (0, 25)], rtol=1e-15)
    assert targets.unit == unit


@pytest.mark.parametrize(
    "text",
    [
        "x,y,angle\n1,2,0°\n3,4,90 deg\n",
        "x y crank angle\n1 2 0 °\n3 4 90 º\n",
        "x,y,angle\n1,2,0 deg\n3,4,1.5707963268 rad\n",
        "1 mm 2 mm 0 rad\n3 mm 4 mm 1.5707963268 rad\n",
    ],
)
def test_an_angle_takes_the_unit_in_its_cell(text, tmp_path):
    assert_allclose(read(tmp_path, text).inputs, [0, np.pi / 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x (mm),y (mm)\n1,2\n3 cm,4\n", "line 3 has 3 cm, but the header says mm"),
        ("x,y,angle (rad)\n1,2,20°\n", "line 2 has 20 °, but the header says rad"),
        ("x,y\n1 mm,2 cm\n3,4 mm\n", "line 3: 3 has no unit, among cells in mm and cm"),
        ("1 ft,2 ft\n", "line 1: '1 ft' has a unit that is unknown"),
        ("x,y\n1 deg,2\n", "'1 deg' has a unit that is unknown in its column; use one of m"),
        ("x, y\n1 ell, 2 ell\n", "line 2: the unit 'ell' is unknown"),
        ("1 mm,oops\n2 mm,3 mm\n", "line 1 has one number"),
        ("x pos y pos t\n1 2 3\n", "line 1 has 5 names for 3 columns"),
        ("# foot y x\n1 2\n", "line 1 has 3 names for 2 columns"),
        ("# x y\n60 0 0\n0 25 1\n", "line 2 has 3 cells"),
        ("x,y,angle\n1,2,0\n1,3,40\n1,4,20\n", "give --poses"),
    ],
)
def test_units_and_names_that_do_not_agree_are_refused(text, message, tmp_path):
    with pytest.raises(MechanismError, match=message):
        read(tmp_path, text)
