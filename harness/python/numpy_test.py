"""Each part of NumPy's two protocols gives for a derived result what it gives for an array, or is refused."""

import operator
from collections import deque

import numpy as np
import pytest

import calibar

X = calibar.generate("var1:size=4,mean=[4,3,2,1],correlation=0.8", 500, channel="x")
D = calibar.means(X, "a", estimator="naive")
SOME = np.array([True, False, True, True])

HONOURED = {
    "reduce": lambda d: np.multiply.reduce(d),
    "axis and keepdims": lambda d: np.add.reduce(d.reshape(2, 2), axis=1, keepdims=True),
    "initial": lambda d: np.add.reduce(d, initial=7),
    "a result as initial": lambda d: np.add.reduce(d[1:], initial=d[0]),
    "where in reduce": lambda d: np.add.reduce(d, where=SOME),
    "where in mean": lambda d: np.mean(d, where=SOME),
    "where in max": lambda d: np.max(d, where=~SOME, initial=0),
    "where is true": lambda d: np.exp(d, where=True),
    "out is none": lambda d: np.exp(np.cumsum(d, out=None), out=None),
    "accumulate": lambda d: np.multiply.accumulate(d),
    "outer": lambda d: np.subtract.outer(d, d[:2] ** 2),
    "reduceat": lambda d: np.add.reduceat(d, [0, 3]),
    "dtype and casting": lambda d: np.add(d, 1, dtype=float, casting="safe", order="F", subok=False),
    "signature": lambda d: np.add(d, 1, signature="dd->d"),
    "axes": lambda d: np.matmul(d.reshape(2, 2), d.reshape(2, 2), axes=[(1, 0), (0, 1), (0, 1)]),
    "np.where": lambda d: np.where(SOME, d, -d),
    "an argument that is handed back": lambda d: np.atleast_1d(np.real(d)),
    "another kind of list": lambda d: np.concatenate(deque([d, 2 * d])),
    "interp": lambda d: np.interp([0.5, 2.5], np.arange(4), d),
    "bincount": lambda d: np.bincount([0, 1, 1, 0], d),
}


@pytest.mark.parametrize("name", HONOURED)
def test_it_gives_what_numpy_gives_with_the_error_of_the_chain_rule(name):
    work, point = HONOURED[name], X.mean(axis=0)
    slopes = np.array([(work(point + step) - work(point - step)) / 2e-6 for step in 1e-6 * np.eye(4)])
    errors = np.tensordot(X, slopes, 1).std(axis=0, ddof=1) / np.sqrt(len(X))
    assert np.shape(work(D)) == np.shape(work(point))
    assert work(D).estimate == pytest.approx(work(point))
    assert work(D).std_error == pytest.approx(errors, rel=1e-6)


WRITERS = {
    "out": lambda target: np.multiply(D, 10, out=target),
    "positional out": lambda target: np.multiply(D, 10, target),
    "out of plain numbers": lambda target: np.multiply(D.estimate, D, out=(target,)),
    "out of reduce": lambda target: np.add.reduce(calibar.stack([D, D]), 0, None, target),
    "out of accumulate": lambda target: np.add.accumulate(D, out=target),
    "out of reduceat": lambda target: np.add.reduceat(D, [0, 1, 2, 3], out=target),
    "out of outer": lambda target: np.add.outer(D[:2], D[:2], out=target.reshape(2, 2)),
    "out of matmul": lambda target: np.matmul(np.eye(4), D, target),
    "at": lambda target: np.add.at(target, [0], D[0]),
    "cumsum": lambda target: np.cumsum(D, out=target),
    "positional cumsum": lambda target: np.cumsum(D, 0, None, target),
    "positional sum": lambda target: np.sum(D, 0, None, target[:1].reshape(())),
    "positional dot": lambda target: np.dot(np.eye(4), D, target),
    "positional clip": lambda target: np.clip(D, 0, 9, target),
    "positional take": lambda target: np.take(D, [3, 2, 1, 0], 0, target),
    "positional concatenate": lambda target: np.concatenate([D[2:], D[:2]], 0, target),
    "einsum": lambda target: np.einsum("i,i->i", D, D, out=target),
    "copyto": lambda target: np.copyto(target, D),
    "put": lambda target: np.put(target, [0], D[1]),
    "putmask": lambda target: np.putmask(target, SOME, D),
    "place": lambda target: np.place(target, SOME, D),
    "put_along_axis": lambda target: np.put_along_axis(target, np.array([0]), D[1], 0),
    "fill_diagonal": lambda target: np.fill_diagonal(target.reshape(2, 2), D[0]),
}


@pytest.mark.parametrize("name", WRITERS)
def test_nothing_is_written_in_place(name):
    for target in (np.zeros(4), 2 * D, D):
        before = np.copy(getattr(target, "estimate", target))
        with pytest.raises(TypeError):
            WRITERS[name](target)
        assert (getattr(target, "estimate", target) == before).all()


@pytest.mark.parametrize(
    "work, words",
    [
        (lambda: np.sqrt(D, where=SOME), "unwritten"),
        (lambda: np.clip(D, 0, 2, where=SOME), "unwritten"),
        (lambda: np.add.outer(D, D, where=SOME), "unwritten"),
        (lambda: np.nan_to_num(D, copy=False), "cannot write"),
        (lambda: operator.iadd(np.zeros(4), D), "a = a \\+ d"),
        (lambda: np.empty_like(D), "estimate"),
        (lambda: np.empty(4, like=D), "only as arguments"),
        (lambda: np.add(D, 1, dtype=np.float32), "double precision"),
        (lambda: np.sum(D, 0, np.float32), "double precision"),
        (lambda: np.modf(D), "no real number"),
        (lambda: D > 0, "no real number"),
    ],
)
def test_what_has_no_meaning_for_a_result_is_a_type_error(work, words):
    with pytest.raises(TypeError, match=words):
        work()


@pytest.mark.parametrize("save", [np.save, np.savez, np.savez_compressed, np.savetxt])
def test_no_file_gets_the_values_without_their_errors(save, tmp_path):
    with pytest.raises(TypeError, match="lose the errors"):
        save(tmp_path / "values", D)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "matmul"])
def test_an_operator_in_place_makes_a_new_result_as_for_a_number(name):
    other = np.full(4, 1.7)
    changed = getattr(operator, "i" + name)(D, other)
    assert changed.estimate == pytest.approx(getattr(operator, name)(X.mean(axis=0), other))
    assert D.estimate == pytest.approx(X.mean(axis=0))
