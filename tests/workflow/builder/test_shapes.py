import math
import subprocess
import sys

import pytest
from hypothesis import given, strategies as st

from nanovisc.analysis import InputError
from nanovisc.workflow.builder import Shape, check_fit, solve_shape

SPHERE = Shape("sphere", (10.858,))
ROD = Shape("cuboid", (20, 5.78, 5.78))


@pytest.mark.parametrize(
    ("shape", "sphericity"),
    [
        (SPHERE, 1),
        (Shape("cylinder", (7, 7)), (2 / 3) ** (1 / 3)),
        (Shape("cuboid", (5, 5, 5)), (math.pi / 6) ** (1 / 3)),
        (Shape("cylinder", (14.61, 4)), 0.714),
        (ROD, 0.699),
    ],
)
def test_wadell_sphericity(shape, sphericity):
    assert shape.sphericity == pytest.approx(sphericity, abs=1e-3)


@given(st.sampled_from(["disc", "rod", "cuboid"]), st.floats(100, 1e5), st.floats(0.2, 0.8))
def test_a_solved_shape_has_the_volume_and_sphericity(form, volume, sphericity):
    shape = solve_shape(form, volume_A3=volume, sphericity=sphericity)
    assert (shape.volume_A3, shape.sphericity) == pytest.approx((volume, sphericity), rel=1e-5)
    assert (shape.size_A[0] < shape.size_A[1]) == (form == "rod")


def test_the_papers_shapes_are_recovered():
    disc = solve_shape("disc", volume_A3=670.5, sphericity=0.714)
    cube = solve_shape("cuboid", volume_A3=8.743**3, sphericity=0.806)
    assert disc.size_A == pytest.approx((14.61, 4), abs=0.02)
    assert cube == Shape("cuboid", (8.743,) * 3)


@pytest.mark.parametrize(("form", "limit"), [("disc", "0.874"), ("cuboid", "0.806")])
def test_an_unreachable_sphericity_gives_the_limit(form, limit):
    with pytest.raises(InputError, match=limit):
        solve_shape(form, volume_A3=670, sphericity=0.9)


@pytest.mark.parametrize(
    ("kind", "size"),
    [("cone", (5,)), ("cylinder", (5,)), ("sphere", (0,)), ("sphere", (math.nan,))],
)
def test_bad_shapes_are_refused(kind, size):
    with pytest.raises(InputError):
        Shape(kind, size)


@pytest.mark.parametrize(
    ("shape", "count", "box", "message"),
    [
        (ROD, 1, (21.5, 40, 40), "own image.*at least 25.7"),
        (SPHERE, 30, (30, 30, 60), "use at most"),
        (SPHERE, -1, (30, 30, 60), "0 or more"),
        (None, 1, (30, 30, 60), "no shape"),
        (SPHERE, 1, (3, 3, 6), "1 nm is 10 Å"),
        (SPHERE, 1, (30, 30, math.inf), "too large"),
        (Shape("sphere", (1.0858,)), 1, (30, 30, 60), "too small"),
        (Shape("sphere", (200,)), 1, (250, 250, 250), "too large"),
    ],
)
def test_what_cannot_fit_is_refused(shape, count, box, message):
    with pytest.raises(InputError, match=message):
        check_fit(shape, count, box)


def test_the_papers_boxes_pass_without_heavy_imports():
    code = (
        "import sys; from nanovisc.workflow.builder import Shape, check_fit;"
        "check_fit(Shape('cuboid', (20, 5.78, 5.78)), 5, (30, 30, 60));"
        "check_fit(Shape('sphere', (10.858,)), 1, (21.5,) * 3);"
        "import nanovisc.forcefields; print(sorted({'ase', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
