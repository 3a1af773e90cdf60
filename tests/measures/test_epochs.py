import mne
import numpy as np
import pytest

from aisflow import ais, network, transfer_entropy


@pytest.fixture
def epochs():
    x = np.random.default_rng(0).normal(size=(10, 5, 100))
    x[:, 1, 2:] += x[:, 0, :-2]
    x[:, 3:] = 0
    info = mne.create_info(["Fz", "Cz", "Pz", "broken", "STI"], 100, ["eeg"] * 4 + ["stim"])
    info["bads"] = ["broken"]
    return mne.EpochsArray(1e-6 * x, info, verbose="error")


def test_ais_has_a_row_for_each_good_data_channel(epochs):
    expected = {name: ais(epochs.get_data(name)[:, 0], 2) for name in ("Fz", "Cz", "Pz")}
    assert ais(epochs, 2).set_index("source")["ais"].to_dict() == expected
    assert len(epochs.ch_names) == 5


def test_transfer_entropy_has_a_row_for_each_ordered_pair(epochs):
    table = transfer_entropy(epochs, dim=1, delay=2).set_index(["source", "target"])["te"]
    y, x = epochs.get_data(["Fz", "Cz"]).swapaxes(0, 1)
    assert len(table) == 6
    assert table.max() == table["Fz", "Cz"] == transfer_entropy(y, x, dim=1, delay=2)


def test_a_network_names_its_channels(epochs):
    table = network(epochs, 3, estimator="gaussian")
    assert table[["source", "target", "lag"]].to_numpy().tolist() == [["Fz", "Cz", 2]]


def test_an_error_names_its_channel(epochs):
    epochs.info["bads"] = []
    with pytest.raises(ValueError, match=r"channel broken: .*flat"):
        ais(epochs)
