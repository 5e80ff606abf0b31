"""What earlier releases saved still opens. Each sample pickle holds what its results told then."""

import io
import json
import lzma
import pickle
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from stored_results import figures, results
from support import EXAMPLE, MODEL, SAMPLES, dated, python

PICKLES = ["fits-unversioned.pickle", "fits-v2.pickle"]


def sample(name):
    pytest.importorskip("numpy._core.multiarray", reason="NumPy 2 pickled the samples")
    return (SAMPLES / name).read_bytes()


def assert_tells(fit, told):
    assert fit.params == told["params"]
    assert fit.std_err == pytest.approx(told["std_err"], rel=1e-12, nan_ok=True)
    assert fit.loglikelihood == pytest.approx(told["loglikelihood"], rel=1e-12)
    assert_allclose(fit.update(1.5).forecast(3).variance, told["forecast"], rtol=1e-12)
    assert fit.value_at_risk(0.95, method="filtered") == pytest.approx(told["var"], rel=1e-12)
    assert_allclose(fit.conf_int()["persistence"], told["interval"], rtol=1e-12)


@pytest.mark.parametrize("name", PICKLES)
def test_pickled_fits_tell_the_same_and_can_be_saved_again(name):
    saved = pickle.loads(sample(name))
    assert len(saved["told"]) == 4
    for label, told in saved["told"].items():
        fit = saved["fits"][label]
        for found in (fit, pickle.loads(pickle.dumps(fit)), gm.Fit.from_json(fit.to_json())):
            assert_tells(found, told)
            assert found.summary() == fit.summary()


@pytest.mark.parametrize("name", PICKLES)
def test_they_open_in_a_process_that_has_imported_nothing(name):
    told = pickle.loads(sample(name))["told"]
    script = (
        "import json, pickle, sys; fits = pickle.load(open(sys.argv[1], 'rb'))['fits']\n"
        "print(json.dumps([f.update(1.5).forecast(3).variance.tolist() for f in fits.values()]))"
    )
    found = json.loads(python("-c", script, SAMPLES / name).stdout)
    assert_allclose(found, [one["forecast"] for one in told.values()], rtol=1e-12)


def test_an_unversioned_batch_opens():
    saved = pickle.loads(sample("fits-unversioned.pickle"))
    assert_array_equal(saved["many"].persistence, saved["persistence"])
    assert saved["many"][1].persistence == pytest.approx(saved["persistence"][1], abs=1e-6)


def test_other_unversioned_results_open():
    saved = pickle.loads(sample("results-unversioned.pickle"))
    results = saved["results"]
    beta = results["study"].statistics()["mde"]["beta"]
    found = {
        "study": [beta.mean, beta.std_err],
        "rolling": results["rolling"].value_at_risk(),
        "breaks": [results["breaks"].pvalue, results["breaks"].fit.persistence],
        "diagnostics": [results["diagnostics"].arch_lm.pvalue],
        "intervals": results["intervals"]["alpha"],
    }
    for name, told in saved["told"].items():
        assert_allclose(found[name], told, rtol=1e-12, err_msg=name)
    assert np.isnan(results["diagnostics"].nyblom.pvalue)
    assert all(str(pickle.loads(pickle.dumps(one))) == str(one) for one in results.values())


@pytest.mark.parametrize(
    ("version", "kind", "nobs", "last"),
    [(1, gm.Garch, 125, "2010-06-25"), (2, gm.GJR, 305, "2011-03-04")],
)
def test_json_of_each_version_opens(version, kind, nobs, last):
    path = SAMPLES / f"fit-v{version}.json"
    saved, fit = json.loads(path.read_text()), gm.Fit.from_json(path.read_text())
    assert (saved["version"], type(fit.model), fit.nobs) == (version, kind, nobs)
    assert fit.params == saved["params"]
    errors = np.array(list(saved["std_err"].values()), float)
    assert_allclose(list(fit.std_err.values()), errors, rtol=1e-12)
    assert fit.loglikelihood == pytest.approx(saved["loglikelihood"], rel=1e-12)
    assert fit.forecast(1).variance[0] == saved["update"]["next_variance"]
    assert str(fit.resid.index[-1].date()) == last
    script = "import sys, garchmd as gm; print(gm.Fit.from_json(open(sys.argv[1]).read()))"
    assert python("-c", script, path).stdout == f"{fit}\n"


@pytest.mark.parametrize("version", [1, 2])
def test_a_saved_portfolio_opens_and_goes_on(version):
    book = gm.from_json((SAMPLES / f"portfolio-v{version}.json").read_text())
    assert (book.weights, book.nobs) == ({"a": 600, "b": -250, "cash": 100}, 285)
    assert [note.code for note in book.notes] == ["no_variation", "units_guessed"]
    found = [book.value_at_risk(), book.expected_shortfall(0.95), book.contributions()["b"]]
    found.append(book.update({"a": -2, "b": 1, "cash": 0}).value_at_risk())
    assert_allclose(found, [8.31073440586, 7.50390629301, -1.22020571175, 15.4820164547], rtol=1e-9)


def test_a_checkpoint_of_version_1_is_resumed_and_rewritten_by_a_new_process(tmp_path):
    path = shutil.copy(SAMPLES / "checkpoint-v1.npz", tmp_path)
    with np.load(path) as saved:
        assert saved["done"].tolist() == [True] * 4 + [False] * 2
        kept = saved["estimates"]["params"][..., :4]
    call = "gm.monte_carlo(gm.Garch(0.1, 0.1, 0.8), 300, 6, checkpoint=sys.argv[1])"
    python("-c", f"import sys, garchmd as gm; {call}", path)
    with np.load(path) as saved:
        assert json.loads(saved["header"].tobytes())["version"] == 2
        assert saved["done"].all()
    model = gm.Garch(0.1, 0.1, 0.8)
    resumed = gm.monte_carlo(model, 300, 6, checkpoint=path)
    fresh = gm.monte_carlo(model, 300, 6, seed=1)
    for label, params in zip(("mde", "qmle"), kept, strict=True):
        assert_allclose(resumed[label].params["beta"][:4], params[:, 3], atol=1e-6)
        assert_allclose(resumed[label].persistence, fresh[label].persistence, atol=1e-6)


def test_a_checkpoint_of_version_2_resumes(tmp_path):
    path = shutil.copy(SAMPLES / "checkpoint-v2.npz", tmp_path)
    with np.load(path) as saved:
        assert saved["done"].tolist() == [True] * 4 + [False] * 2
        kept = saved["estimates_1"]["params"]
    design = gm.GJR(0.1, 0.05, 0.15, 0.75), 300, 6, ["qmle", "qmle-t"]
    resumed = gm.monte_carlo(*design, model="gjr", checkpoint=path)["qmle-t"]
    assert_allclose(resumed.params["gamma"][:4], kept[:, 3], atol=1e-6)
    fresh = gm.monte_carlo(*design, model="gjr", seed=1)["qmle-t"]
    assert_allclose(resumed.persistence, fresh.persistence, atol=1e-6)


def test_a_new_pickle_names_only_the_public_class(r):
    names = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    fits = [
        gm.fit(gm.read_returns(EXAMPLE)),
        gm.fit(dated(r)[:1900], gm.QMLE("t", fixed={"nu": 8}), model="gjr").update(dated(r)[1900:]),
        gm.Garch(0.1, 0.1, 0.8, dist=gm.Empirical(r)).filter(r),
    ]
    summaries = [fit.summary() for fit in fits]  # which fills their caches
    assert [fit.summary() for fit in Recorder(io.BytesIO(pickle.dumps(fits))).load()] == summaries
    assert {name for name in names if name.startswith("garch")} == {"garchmd.Fit"}


@pytest.mark.parametrize("mmap_mode", [None, "r"])
def test_joblib(r, tmp_path, mmap_mode):
    joblib = pytest.importorskip("joblib")
    fit = gm.fit(r[:1900], model="garch(2,1)").update(r[1900:])
    joblib.dump(fit, tmp_path / "fit")
    found = joblib.load(tmp_path / "fit", mmap_mode)
    assert found.summary() == fit.summary()
    assert_array_equal(found.update(1).forecast(3).variance, fit.update(1).forecast(3).variance)


def test_a_pickle_from_a_later_release_is_refused(r):
    with pytest.raises(gm.FileError, match="newer garchmd"):
        object.__new__(gm.Fit).__setstate__(gm.fit(r).__getstate__() | {"version": 99})


def stored_results(name):
    return pickle.loads(lzma.decompress(sample(name)))


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
@pytest.mark.parametrize("name", ["results-0.2.pickle.xz", "results-0.3.pickle.xz"])
def test_every_stored_result_gives_its_figures_and_can_be_stored_again(name):
    saved = stored_results(name)
    for label, result in saved["results"].items():
        again = pickle.loads(pickle.dumps(result))
        assert str(again) == str(result), label
        for opened in (result, again):
            for figure, told in zip(figures(opened), saved["told"][label], strict=True):
                assert_allclose(figure, told, rtol=1e-6, atol=1e-12, err_msg=label)


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
def test_every_result_pickles_with_a_version_and_names_only_public_classes():
    class Strict(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith(("garchmd.", "garchc")), (module, name)
            return super().find_class(module, name)

    for label, result in results().items():
        assert str(Strict(io.BytesIO(pickle.dumps(result))).load()) == str(result), label
    roll = gm.rolling(MODEL.simulate(520, seed=1), 500, step=20)
    with pytest.raises(gm.FileError, match="newer garchmd"):
        object.__new__(gm.Rolling).__setstate__(roll.__getstate__() | {"version": 99})
