import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal

from aisflow.geometry import XYZ
from aisflow.simulate.heads import meg_head
from aisflow.sources import inverse
from aisflow.sources.forward import lead_field
from aisflow.sources.grid import source_grid
from aisflow.sources.reconstruct import spatial_filters
from aisflow.sources.vareta import vareta
from calibration.localisation import errors
from support.dipoles import grid_of, mixture, sensor_trials, silent_trials


@pytest.fixture(scope="module")
def problem():
    """A box of points, and the matrix that takes their currents to the weighted Laplacian."""
    rng = np.random.default_rng(0)
    points = 20.0 * np.indices((4, 3, 3)).reshape(3, -1).T
    gain = rng.standard_normal((len(points), 30, 3)) * rng.uniform(1, 5, (len(points), 1, 1))
    _, data = mixture(rng, gain[[5, 30], :, 0].T, noise=0.3)
    data *= np.sqrt(30 / inverse.covariance(data).trace())
    laplacian = np.eye(len(points)) - (cdist(points, points) == 20) / 6
    roughness = np.kron(laplacian * np.linalg.norm(gain, axis=(1, 2)), np.eye(3))
    return gain, data, points, roughness


def fit(problem, **options):
    gain, data, points, _ = problem
    return vareta(gain, inverse.covariance(data), points, **{"least_noise": 0} | options)


@pytest.mark.parametrize("rounds", [0, 30])
def test_the_currents_minimise_the_misfit_plus_the_weighted_roughness(problem, rounds):
    gain, data, _, roughness = problem
    found, sample = fit(problem, rounds=rounds), data[0, :, 0]
    weights = np.sqrt(found.noise / found.variances.repeat(3))
    system = np.vstack([np.hstack(gain), weights[:, None] * roughness])
    expected = np.linalg.lstsq(system, np.r_[sample, np.zeros(len(weights))])[0]
    np.testing.assert_allclose((found.filters @ sample).ravel(), expected, atol=1e-7)
    assert (np.ptp(found.variances) == 0) == (rounds == 0)


def test_the_rounds_make_the_data_more_likely(problem):
    gain, data, _, roughness = problem
    fields, likelihoods = np.hstack(gain) @ np.linalg.inv(roughness), []
    for rounds in (0, 1, 3, 10, 30):
        found = fit(problem, rounds=rounds)
        modelled = fields * found.variances.repeat(3) @ fields.T + found.noise * np.eye(30)
        likelihoods.append(multivariate_normal(cov=modelled).logpdf(np.hstack(data).T).mean())
    assert likelihoods == sorted(likelihoods)


def test_the_noise_and_the_variances_of_its_own_model_are_recovered(problem):
    gain, _, points, roughness = problem
    fields, variances = np.hstack(gain) @ np.linalg.inv(roughness), np.exp(-points[:, 0] / 10)
    signal = fields * variances.repeat(3) @ fields.T
    cov = 0.8 * signal * 30 / signal.trace() + 0.2 * np.eye(30)
    found = vareta(gain, cov, points, least_noise=0, rounds=300)  # 30 leave the noise at 0.13
    assert found.noise == pytest.approx(0.2, rel=0.05)
    assert np.corrcoef(np.log([variances, found.variances]))[0, 1] > 0.9
    assert vareta(gain, cov, points, least_noise=0.5).noise == 0.5


def test_meg_sources_come_out_in_place_and_sharper_than_by_eloreta():
    rng = np.random.default_rng(0)
    info, grid = meg_head(rng, 200).info, source_grid(spacing=15)
    places = np.array([(45, -60, 0), (-45, -15, 30)])
    topographies = lead_field(silent_trials(info), grid_of(places)).gain[:, :, 0].T
    trials = sensor_trials(info, mixture(rng, topographies, noise=0.3)[1])
    apart, cov, spread = cdist(grid[XYZ], places), inverse.covariance(trials.data), {}
    for method in ("eloreta", "vareta"):
        vectors = spatial_filters(trials, grid, method=method).vectors
        power = np.nan_to_num((vectors @ cov * vectors).sum(axis=(1, 2)))
        spread[method] = np.average(apart.min(axis=1), weights=power)
    for side in (0, 1):
        assert apart[np.argmax(power * (apart.argmin(axis=1) == side)), side] <= 15
    assert spread["vareta"] < spread["eloreta"]


@pytest.mark.parametrize("places", [[(0, -60, 30)], [(0, -60, 30), (40, 0, 20), (41, 0, 20)]])
def test_a_grid_of_a_few_scattered_points_has_filters(places):
    rng = np.random.default_rng(0)
    trials = sensor_trials(meg_head(rng, 200).info, 1e-13 * rng.standard_normal((4, 274, 200)))
    filters = spatial_filters(trials, grid_of(places), method="vareta", regularisation=0)
    assert np.isfinite(filters.weights).all()


def test_dipoles_in_real_eeg_are_found_within_the_30_mm_that_the_report_states(shared_data):
    file = min((shared_data / "eyes").rglob("*R01.edf"))
    rows = pd.DataFrame(errors(file, dipoles=5, spacing=15, regularisations=[0.001]))
    median = rows.query("peak == 'difference'").groupby("method")["mm"].median()
    assert median["DICS"] < 20
    assert median["VARETA"] < 30
