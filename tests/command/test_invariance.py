"""One machine, written down in another way, gets the same findings from the whole command."""

import json
import re

import numpy as np
import pytest

from running import numbers, summary

PER_MM = {"mm": 1.0, "m": 0.001, "in": 1 / 25.4}


def machine(rng):
    """Return a geared crank with a slider, and a dyad on its rod. Points are complex, in mm."""

    def near(place):
        return place + complex(*rng.uniform(-4, 4, 2))

    points = {"O": 0j, "K": near(12j), "A": near(60), "B": near(60 + 22j), "S": near(170 - 10j)}
    points |= {
        "P": near(115 + 55j),
        "E": near(150 + 150j),
        "F": near(250 + 90j),
        "W": near(60 + 120j),
    }
    points["H"] = points["S"] + near(90)
    points["G"] = 2 * points["S"] - points["H"]
    links = {"ground": "OAFGHW", "pinion": "OK", "crank": "AB", "rod": "BSP", "ram": "S"}
    links |= {"tie": "PE", "lever": "FE"}
    teeth = [(20, 20), (15, 30), (20, 30), (30, 15)][rng.integers(4)]
    places = np.sort(rng.uniform(0, rng.choice([350, 700]), 4))
    return {
        "points": points,
        "links": links,
        "masses": dict(zip(links, rng.uniform(0.2, 2, len(links)), strict=True)),
        "teeth": teeth,
        "table": list(zip(places, 100 * rng.normal(size=(4, 2)) @ [1, 1j], strict=True)),
        "spring": rng.uniform(100, 3000),
        "friction": rng.choice([0, 0.1]),
        "stroke": None if rng.random() < 0.6 else 90 + rng.uniform(30, 140, 2) * [-1, 1],
        "speed": rng.uniform(5, 40),
    }


def written(given, rng=None, unit="mm", turn=0.0, way=1):
    """Write its file, turned by `turn` degrees, mirrored if `way` is −1, and shuffled by `rng`."""

    def shuffled(items):
        items = list(items)
        return items if rng is None else [items[i] for i in rng.permutation(len(items))]

    def vector(at, scale=1.0):
        at = scale * np.exp(1j * np.radians(turn)) * (at if way > 0 else np.conj(at))
        return [float(at.real), float(at.imag)]

    def keys(**values):
        pairs = [
            f"{key} = {json.dumps(value)}" for key, value in values.items() if value is not None
        ]
        return "{ " + ", ".join(shuffled(pairs)) + " }"

    def angle(degrees):
        return float(turn + way * degrees)

    scale, stroke, links = PER_MM[unit], given["stroke"], {}
    for name, ends in given["links"].items():
        # The first two points place the centre of mass, and the pinion's give the drive's angle.
        moving = 0 if name == "pinion" or name == "rod" else len(ends)
        links[name] = [*shuffled(ends[:moving]), *ends[moving:]]
    links["rod"] = [*shuffled("BS"), "P"]
    table = sorted([angle(place), *vector(force)] for place, force in given["table"])
    lists = {
        "drives": [
            keys(
                link="pinion",
                speed=way * given["speed"],
                stroke=None if stroke is None else sorted(map(angle, stroke)),
            )
        ],
        "meshes": [
            keys(
                **dict(
                    zip(
                        ("links", "teeth"),
                        zip(
                            *shuffled(zip(["pinion", "crank"], given["teeth"], strict=True)),
                            strict=True,
                        ),
                        strict=True,
                    )
                )
            )
        ],
        "sliders": [keys(point="S", along=shuffled("GH"), friction=given["friction"])],
        "forces": [keys(point="S", table=table)],
        "springs": [keys(points=shuffled("WE"), stiffness=given["spring"], damping=5)],
        "pins": [keys(point=p, friction=given["friction"], diameter=10 * scale) for p in "BSE"],
    }
    lines = ["format = 1", 'kind = "linkage"', f'length_unit = "{unit}"']
    lines += [f"gravity = {vector(-9.81j)}"]
    lines += [f"{key} = [{', '.join(shuffled(rows))}]" for key, rows in lists.items()]
    lines += [f"points.{name} = {vector(at, scale)}" for name, at in given["points"].items()]
    lines += [
        f"links.{n} = {keys(points=ends, mass=given['masses'][n])}" for n, ends in links.items()
    ]
    return "\n".join(shuffled(lines))


def essentials(found, turn=0.0, way=1):
    """Return the words of the findings, and the figures that no way of writing may change."""
    motor, words = found["motor"], []
    sizes = [motor[key] for key in ("peak", "rms", "mean_power", "peak_power")]
    sizes += [
        way * motor["mean"],
        motor["flywheel"] or 0,
        *sorted(way * np.ravel(found["holding_efforts"])),
    ]
    sizes += [ends[1] for name, ends in sorted(found["extremes"].items()) if name.endswith("(N)")]
    for sentence in found["findings"]:
        words.append(re.sub(r"(?<= )-?\d[\d,.]*(?= )", "#", sentence))
        if sentence.startswith(("The worst", "The most")):
            sizes.append(numbers(sentence)[0])
    # The worst transmission angle comes again at each turn of the crank, but the loads differ.
    place = way * (numbers(found["findings"][-1])[1] - turn)
    return words, sizes, place


def test_the_findings_do_not_depend_on_how_a_machine_is_written(tmp_path, rng):
    given, path = machine(rng), tmp_path / "machine.toml"
    path.write_text(written(given))
    first = summary("analyse", path)
    # The sketch stays within half a turn of zero, so that a long table keeps its timing.
    changes = {"turn": rng.uniform(-60, 60), "way": int(rng.choice([1, -1]))}
    path.write_text(written(given, rng, rng.choice(["m", "in"]), **changes))
    second = summary("analyse", path, "--samples", rng.integers(2, 50))
    (words, sizes, place), (same_words, same_sizes, same_place) = (
        essentials(first),
        essentials(second, **changes),
    )
    assert same_words == words
    assert same_sizes == pytest.approx(sizes, rel=1e-3)
    period = 360 * first["turns"]
    assert (same_place - place + period / 2) % period == pytest.approx(period / 2, abs=0.2)
