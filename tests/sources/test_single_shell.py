from functools import partial

import mne
import numpy as np
import pytest

from aisflow.geometry import XYZ
from aisflow.simulate.fields import free_space_fields, shell_fields
from aisflow.simulate.heads import meg_head
from aisflow.sources.conductors import dipole_fields
from aisflow.sources.grid import source_grid
from aisflow.sources.heads import Anatomy, Head, own_head
from aisflow.sources.single_shell import within_skull
from aisflow.sources.surfaces import Surface, template, transform, unit


def errors(fields, expected):
    return np.linalg.norm(fields - expected, axis=(1, 2)) / np.linalg.norm(expected, axis=(1, 2))


def sarvas(dipole, sensors):
    """Return [sensor, field's xyz, dipole's xyz] around a sphere at the origin (Sarvas 1987)."""
    apart = sensors - dipole
    a, r = (np.linalg.norm(x, axis=1, keepdims=True) for x in (apart, sensors))
    along = (apart * sensors).sum(axis=1, keepdims=True) / a
    f = a * (r * a + r**2 - (sensors @ dipole)[:, None])
    slope = (a**2 / r + along + 2 * a + 2 * r) * sensors - (a + 2 * r + along) * dipole
    turned = np.cross(np.eye(3), dipole).T
    return (
        1e-7
        * (f[..., None] * turned - slope[..., None] * (sensors @ turned)[:, None])
        / f[..., None] ** 2
    )


def test_in_a_sphere_the_shell_turns_free_space_into_the_closed_form():
    rng, coarse, centre = (
        np.random.default_rng(0),
        template().coarse_skull,
        np.array([0, 0.01, 0.04]),
    )
    info = meg_head(rng, 100).info
    ball = Surface(
        centre + 0.075 * unit(coarse.points - coarse.points.mean(axis=0)), coarse.triangles
    )
    points = unit(rng.normal(size=(20, 3))) * rng.uniform(0.02, 0.065, (20, 1))
    places, placement = np.array([ch["loc"] for ch in info["chs"]]), info["dev_head_t"]["trans"]
    near, normals = (
        transform(placement, places[:, :3]) - centre,
        places[:, 9:] @ placement[:3, :3].T,
    )
    expected = [
        np.einsum("cf,cfd->cd", normals, sarvas(p, near) - sarvas(p, near + 0.05 * normals))
        for p in points
    ]
    assert errors(free_space_fields(info, centre + points), expected).min() > 0.1
    assert errors(shell_fields(info, ball, centre + points), expected).max() < 0.02
    corrected = within_skull(partial(free_space_fields, info), ball, centre + points)
    assert errors(corrected, expected).max() < 0.02


_WEAK = pytest.mark.xfail(strict=True, reason="at the centre, where the field nearly vanishes: 13%")


@pytest.mark.parametrize("summary", [np.median, pytest.param(np.max, marks=_WEAK)])
def test_in_the_template_the_shell_equals_boundary_elements(summary):
    head = meg_head(np.random.default_rng(0), 100)
    info, points = (
        mne.pick_info(head.info, range(0, 274, 5)),
        head.place(source_grid(spacing=30)[XYZ]),
    )
    shell, bem = (dipole_fields(info, head.head, points, name)[1] for name in ("shell", "bem"))
    assert summary(errors(shell, bem)) < 0.05


@pytest.mark.slow
def test_in_a_real_skull_the_shell_equals_fine_boundary_elements(shared_data):
    folder = shared_data / "neuromag"
    info = mne.io.read_info(folder / "sample_audvis_trunc_raw_sss.fif", verbose="error")
    info = mne.pick_info(info, mne.pick_types(info, meg=True)[::5])
    anatomy = Anatomy(folder / "subjects", "sample", folder / "sample_audvis_trunc-trans.fif")
    head = own_head(anatomy, eeg=False, subject="sample")
    points = transform(head.mni_to_head, source_grid(spacing=30)[XYZ].to_numpy() / 1000)
    points = points[head.inner_skull.depth(points) > 0.008]
    fine = Head(head.mni_to_head, (head.inner_skull,), head.inner_skull, None)
    assert len(fine.inner_skull.triangles) >= 5120
    expected = dipole_fields(info, fine, points)[1]
    found = errors(dipole_fields(info, head, points, "shell")[1], expected)
    assert np.median(found) < 0.02
    assert found.max() < 0.05
