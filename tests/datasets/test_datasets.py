import io
import json
import zipfile

import h5py
import numpy as np
import pytest
from conftest import Project, dataset, refusal, spdnn

CLEAN = dataset(classes=("1", "2", "10"))
X, Y = CLEAN["X"], CLEAN["y"]


def save_hdf5(path, arrays, **options):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            text = values.dtype.kind == "U"
            file.create_dataset(
                name, data=values.astype(h5py.string_dtype()) if text else values, **options
            )
    return path


def save_npy(folder, arrays, prefix=""):
    folder.mkdir(exist_ok=True)
    for name, values in arrays.items():
        np.save(folder / f"{prefix}{name}.npy", values)
    return folder


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("trained"))
    project.train(None, project.data(CLEAN))
    project.expected = evaluation(project, project.data(CLEAN))
    return project


def evaluation(project, path):
    return json.loads(spdnn("evaluate", project.model, path, "--json").stdout)


@pytest.mark.parametrize(
    "changes",
    [
        {"X": np.asfortranarray(X), "y": Y.astype(">U5")},
        {"X": X.astype(">f8"), "y": Y.astype(">i2")},
        {"X": X.astype(np.float32), "y": Y.astype(np.float32)[:, None]},
        {"X": X.transpose(1, 2, 0), "y": Y.astype("S")[None, :]},
        {"y": np.char.ljust(Y, 4), "notes": np.array([{}], dtype=object)},
    ],
    ids=["fortran", "big-endian", "float32", "trials-last", "padded"],
)
def test_arrays_as_people_save_them_read_like_clean_ones(trained, changes):
    assert evaluation(trained, trained.data(CLEAN | changes, "variant.npz")) == trained.expected


def test_every_container_reads_alike(trained, tmp_path):
    np.savez_compressed(tmp_path / "c[1].npz", **CLEAN)
    for path in [
        tmp_path / "c[1].npz",
        save_hdf5(tmp_path / "plain.h5", CLEAN),
        save_hdf5(
            tmp_path / "packed.h5",
            CLEAN | {"X": X.astype(">f8"), "y": Y.astype("S")},
            compression="gzip",
        ),
        save_npy(tmp_path / "folder", CLEAN),
        save_npy(tmp_path / "named", CLEAN, "A01_") / "A01_X.npy",
        tmp_path / "pl*.h5",
    ]:
        assert evaluation(trained, path) == trained.expected
    assert json.loads(spdnn("inspect", tmp_path / "named", "--json").stdout)["subjects"] == {
        "A01": 96
    }
    assert trained.metrics["classes"] == ["1", "2", "10"]


def test_channels_are_matched_by_name(project):
    names = np.array(["C3", "Cz", "C4", "Fz", "Pz", "Oz"])
    project.train(None, project.data(CLEAN | {"channels": names}))
    expected = project.predict(project.folder / "S1.npz")
    turned = {"X": X[:, ::-1, ::-1], "channels": np.char.add(np.char.upper(names[::-1]), ".")}
    np.testing.assert_allclose(
        project.predict(project.data(turned, "turned.npz")), expected, atol=1e-12
    )


def changed(index, value):
    x = X.copy()
    x[index] = value
    return {"X": x}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (changed((5, 1, 2), np.nan), "trial 5 is not finite at row 1, column 2 (NaN"),
        (changed((7, 0, 3), 9.0), "trial 7 is not symmetric"),
        (changed((9, 2, 2), -1.0), "trial 9 is not positive definite"),
        (changed(3, 0.0), "trial 3 is all zero"),
        ({"y": np.zeros(96)}, "only one class"),
        ({"y": Y[:90]}, "y has 90 labels"),
        ({"y": np.eye(3)[np.arange(96) % 3]}, "one-hot"),
        ({"y": np.where(np.arange(96) == 4, np.nan, 1)}, "trial 4 has no label"),
        ({"y": Y.astype(object)}, "pickled"),
        ({"X": X.astype(complex)}, "not supported"),
        ({"X": X[:, 0]}, "expected trials x n x n"),
        ({"X": np.ones((96, 4, 96))}, "set data.trial_axis"),
        ({"X": np.ones((96, 50, 4))}, "more channels than samples"),
        ({"session": np.zeros(5)}, "session has 5 values"),
    ],
)
def test_bad_data_is_refused_with_its_cause(project, changes, cause):
    message = project.refusal(None, project.data(CLEAN | changes))
    assert cause in message
    assert "S1.npz" in message


def test_other_variable_names_are_settled_by_a_key(project):
    data = project.data({"C": X, "classes": Y, "session": CLEAN["session"]})
    assert "data.variables.X" in project.refusal(None, data)
    assert project.train(None, data, "data.variables={X: C, y: classes}") > 0.5
    assert project.predict(data).shape == (96, 3)


def test_truncated_files_are_refused(project):
    folder = project.folder
    for path in [
        project.data(),
        save_hdf5(folder / "t.h5", CLEAN),
        save_npy(folder / "npy", CLEAN) / "X.npy",
    ]:
        path.write_bytes(path.read_bytes()[:9000])
        assert "truncated" in project.refusal(None, path)


def test_a_flipped_bit_is_caught_by_the_checksum(project):
    content = bytearray(project.data().read_bytes())
    content[5000] ^= 1
    (project.folder / "S1.npz").write_bytes(content)
    assert "damaged" in refusal("inspect", project.folder / "S1.npz")


def test_sizes_are_checked_before_allocating(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**12, 9, 9)}
    )
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as archive:
        archive.writestr("X.npy", header.getvalue())
    assert "memory holds" in refusal("inspect", tmp_path / "huge.npz")
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("X", (10**6, 9, 9), "f8", chunks=True)
    assert "more than the file holds" in refusal("inspect", tmp_path / "huge.h5")
    np.save(tmp_path / "wide.npy", np.eye(2049, dtype=np.int8)[None])
    assert "the limit is 2048" in refusal("inspect", tmp_path / "wide.npy")


def test_hdf5_never_reads_another_file(tmp_path):
    other = str(save_hdf5(tmp_path / "other.h5", CLEAN))
    layout = h5py.VirtualLayout(X.shape, "f8")
    layout[:] = h5py.VirtualSource(other, "X", X.shape)
    for link in [
        lambda file: file.__setitem__("X", h5py.ExternalLink(other, "X")),
        lambda file: file.update(far=h5py.ExternalLink(other, "/"), X=h5py.SoftLink("/far/X")),
        lambda file: file.create_virtual_dataset("X", layout),
        lambda file: file.create_dataset("X", X.shape, "f8", external=other),
    ]:
        with h5py.File(tmp_path / "linked.h5", "w") as file:
            link(file)
        assert "external link" in refusal("inspect", tmp_path / "linked.h5")
