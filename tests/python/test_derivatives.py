"""First and second derivatives of the eigen-functions and distances, against 120 digits."""

import mpmath
import numpy as np
import pytest
import spdnn
import torch
from torch.autograd import forward_ad, gradcheck, gradgradcheck
from torch.func import grad, hessian, jacfwd, jacrev, jvp

GAPS = [0, 1e-15, 1e-12, 1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 0.3]
SPECTRA = [[1, 1 + gap, 1 + 2.7 * gap, 4] for gap in GAPS] + [[1e-3, 0.5, 0.5, 30], [2, 2, 2, 2]]
ROTATION = torch.linalg.qr(torch.tensor(np.random.default_rng(0).normal(size=(4, 4)))).Q
A, B = torch.tensor(np.random.default_rng(1).normal(size=(2, 4, 4)))
A, B = A + A.T, B + B.T


def matrix(spectrum, rotated=True):
    values = torch.tensor(spectrum, dtype=torch.float64)
    x = (ROTATION * values) @ ROTATION.T if rotated else values.diag()
    return (x + x.T) / 2


def exactly(f, x, a, b):
    """Df(X)[A] and D²f(X)[A, B], by central differences that are far below rounding."""
    with mpmath.workdps(120):
        x, a, b = (mpmath.matrix(m.double().tolist()) for m in (x, a, b))
        h = mpmath.mpf(10) ** -35

        def at(s, t):
            values, vectors = mpmath.eigsy(x + s * h * a + t * h * b)
            return vectors * mpmath.diag([f(value) for value in values]) * vectors.T

        corners = at(1, 1), at(1, -1), at(-1, 1), at(-1, -1)
        first = (corners[0] + corners[1] - corners[2] - corners[3]) / (4 * h)
        second = (corners[0] - corners[1] - corners[2] + corners[3]) / (4 * h * h)
        return [torch.tensor(np.array(m.tolist(), dtype=float)) for m in (first, second)]


def by_backward(function, x, a, b):
    x = x.clone().requires_grad_()
    (first,) = torch.autograd.grad(function(x), x, a, create_graph=True)
    return first.detach(), torch.autograd.grad(first, x, b)[0]


def by_forward(function, x, a, b):
    return jvp(lambda y: jvp(function, (y,), (a,))[1], (x,), (b,))


def error(found, expected):
    return float((found - expected).norm() / expected.norm())


def own(f):
    return lambda x: spdnn.eigen_function(x, f)


def number(value):
    return torch.tensor(value, dtype=torch.float64)


HOMOGENEOUS = {
    "logm": (spdnn.logm, mpmath.log, 1e-11),
    "sqrtm": (spdnn.sqrtm, mpmath.sqrt, 1e-11),
    "invsqrtm": (spdnn.invsqrtm, lambda v: v**-0.5, 1e-11),
    "powm": (lambda x: spdnn.powm(x, 3.5), lambda v: v**3.5, 1e-11),
    "learned powm": (lambda x: spdnn.powm(x, number(0.25)), lambda v: v**0.25, 1e-9),
    "own log": (own(torch.log), mpmath.log, 1e-8),
}
OTHERS = {
    "expm": (spdnn.expm, mpmath.exp, 1e-11),
    "floored logm": (lambda x: spdnn.logm(x, 0.75), lambda v: mpmath.log(max(v, 0.75)), 1e-11),
    "own softplus": (own(lambda v: v.exp().log1p()), lambda v: mpmath.log1p(mpmath.exp(v)), 1e-8),
    "own sine": (own(torch.sin), mpmath.sin, 1e-8),
}


@pytest.mark.parametrize("name", HOMOGENEOUS | OTHERS)
def test_derivatives_at_equal_and_nearly_equal_eigenvalues(name):
    function, f, allowed = (HOMOGENEOUS | OTHERS)[name]
    for spectrum in SPECTRA:
        for x in (matrix(spectrum), matrix(spectrum, rotated=False)):
            expected = exactly(f, x, A, B)
            for way in (by_backward, by_forward):
                first, second = way(function, x, A, B)
                assert error(first, expected[0]) < 1e-11, (spectrum, way)
                assert error(second, expected[1]) < allowed, (spectrum, way)


@pytest.mark.parametrize("name", HOMOGENEOUS)
@pytest.mark.parametrize("scale", [1e-26, 1e-10, 1e12])
def test_derivatives_at_any_scale(name, scale):
    function, f, allowed = HOMOGENEOUS[name]
    for spectrum in SPECTRA[::2]:
        given = scale * matrix(spectrum), scale * A, scale * B
        for found, expected in zip(by_backward(function, *given), exactly(f, *given), strict=True):
            assert error(found, expected) < allowed, spectrum


@pytest.mark.parametrize(
    ("name", "scale"), [("logm", 1), ("logm", 1e-26), ("sqrtm", 1e-10), ("own log", 1e-10)]
)
def test_derivatives_in_float32(name, scale):
    function, f, _ = HOMOGENEOUS[name]
    for spectrum in SPECTRA[:-2]:
        given = [(scale * m).float() for m in (matrix(spectrum), A, B)]
        first, second = by_backward(function, *given)
        expected = exactly(f, *given)
        assert error(first, expected[0]) < 1e-4
        assert error(second, expected[1]) < (1e-2 if name == "own log" else 1e-5)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: spdnn.rectify(x, 2.0),
        lambda x: spdnn.rectify(x, number(2.0)),
        own(lambda v: v.clamp_min(2)),
    ],
)
def test_a_kink_between_repeated_eigenvalues(function):
    for spectrum in ([1, 1, 3, 3], [1, 1 + 1e-9, 2.001, 5], [1.999, 2.001, 3, 3 + 1e-13]):
        x = matrix(spectrum)
        expected = exactly(lambda v: max(v, 2), x, A, B)
        for found, wanted in zip(by_backward(function, x, A, B), expected, strict=True):
            assert error(found, wanted) < 1e-9


def test_own_functions_near_zero_and_with_cancellation():
    for f, exact, spectrum in [
        (torch.exp, mpmath.exp, [0, 0, 1e-17, 1e-9]),
        (lambda v: v - 1 + v * v, lambda v: v - 1 + v * v, [0.618, 0.618 + 1e-13, 1, 2]),
        (lambda v: (1 + v).log(), mpmath.log1p, [1e-5, 1e-5 + 1e-18, 2e-5, 1]),
    ]:
        x = matrix(spectrum)
        assert error(by_backward(own(f), x, A, B)[0], exactly(exact, x, A, B)[0]) < 1e-10


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32])
@pytest.mark.parametrize(
    ("f", "exact"),
    [
        (lambda v: (1 + v).log(), mpmath.log1p),
        (lambda v: v.exp() - 1, mpmath.expm1),
        (lambda v: ((1 + v) ** 0.25 - 1) * 4, lambda v: ((1 + v) ** 0.25 - 1) * 4),
    ],
)
def test_functions_that_round_more_than_their_values_show(f, exact, dtype):
    allowed = (1e-11, 1e-7) if dtype == torch.float64 else (1e-4, 2e-2)
    for scale in (1e-12, 1e-8, 1e-4, 1e-2, 1):
        for spectrum in SPECTRA[::2]:
            given = [m.to(dtype) for m in (scale * matrix(spectrum), A, B)]
            expected = exactly(exact, *given)
            for way in (by_backward, by_forward):
                for found, wanted, bound in zip(
                    way(own(f), *given), expected, allowed, strict=True
                ):
                    assert error(found, wanted) < bound, (scale, spectrum, way)


def test_steps_and_dead_zones_are_not_taken_for_rounding():
    def steep(tanh):
        return lambda v: v + tanh(50 * (v - 2))

    for f, exact, spectrum in [
        (steep(torch.tanh), steep(mpmath.tanh), [0, 1e-12, 3, 3]),
        (torch.nn.Softshrink(1e-6), lambda v: v - mpmath.sign(v) * 1e-6, [-1e-5, -2e-6, 3e-6, 1]),
    ]:
        x = matrix(spectrum, rotated=False)
        assert error(by_backward(own(f), x, A, B)[0], exactly(exact, x, A, B)[0]) < 1e-11


@pytest.mark.parametrize("spectrum", [SPECTRA[0], SPECTRA[3], SPECTRA[-3], SPECTRA[-1]])
@pytest.mark.parametrize(
    ("function", "start"),
    [
        (spdnn.powm, 0.7),
        (spdnn.powm, 1.0),  # Here and at 0, the function is a polynomial but its derivative is not.
        (spdnn.powm, 0.0),
        (spdnn.rectify, 2.5),
        (spdnn.logm, 2.5),
        (lambda x, p: spdnn.eigen_function(x, lambda v: v + p * v.log()), 0.0),
        (lambda x, p: spdnn.eigen_function(x, lambda v: (p * v).tanh()), 0.4),
    ],
)
def test_parameters_get_all_first_and_second_derivatives(function, start, spectrum):
    inputs = matrix(spectrum)[None].requires_grad_(), number(start).requires_grad_()
    assert gradcheck(function, inputs, check_forward_ad=True, check_batched_grad=True)
    assert gradgradcheck(function, inputs, check_fwd_over_rev=True)

    def loss(x, p):
        return (function(x, p) * A).sum().sin()

    plain = [value.detach() for value in inputs]
    expected = torch.autograd.functional.hessian(loss, tuple(plain))
    torch.testing.assert_close(hessian(loss, (0, 1))(*plain), expected)
    torch.testing.assert_close(jacrev(jacfwd(loss, (0, 1)), (0, 1))(*plain), expected)


METRICS = ["riemann", "logeuclid", "logchol", "wasserstein", "logdet", "euclid"]


@pytest.mark.parametrize("metric", METRICS)
def test_distances_have_second_derivatives_also_where_they_vanish(metric):
    general, identity = matrix(SPECTRA[-3]), matrix([1, 1, 1, 1], rotated=False)
    for pair in [(general, matrix([3, 1, 2, 2])), (general, general), (identity, 2 * identity)]:
        x = torch.stack(pair).requires_grad_()
        for function in (
            lambda x: spdnn.distance(x[0], x[1], metric, squared=True),
            lambda x: spdnn.pairwise_distances(x, metric, squared=True),
            lambda x: spdnn.cross_distances(x[:1], x, metric, squared=True),
        ):
            assert gradcheck(function, x, check_forward_ad=True, check_batched_grad=True)
            assert gradgradcheck(function, x, check_fwd_over_rev=True, fast_mode=True)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("rotated", [False, True])
def test_means_have_derivatives_also_where_the_iteration_ends_at_once(metric, rotated):
    """Matrices that commute have their mean after one step, but not its derivative."""
    x = torch.stack([matrix(s, rotated) for s in ([1, 2, 90, 9], [50, 1, 1, 2], [2, 2, 0.5, 1])])
    x.requires_grad_()
    assert gradcheck(lambda x: spdnn.mean(x, None, metric), x, check_forward_ad=True, rtol=1e-5)
    assert gradgradcheck(lambda x: spdnn.mean(x, None, metric), x, fast_mode=True)


def test_eigenpairs_have_second_derivatives_unless_they_repeat():
    x = matrix([1, 2, 3, 5]).requires_grad_()
    for function in (spdnn.eigenvalues, lambda x: spdnn.eigh(x)[1] ** 2):
        assert gradcheck(function, x, check_forward_ad=True)
        assert gradgradcheck(function, x, check_fwd_over_rev=True)

    def log_determinant(x):
        return spdnn.eigenvalues(x).log().sum()

    tied = matrix([1, 1, 3, 5])
    torch.testing.assert_close(grad(log_determinant)(tied), tied.inverse())
    for second in (hessian(log_determinant), jacrev(jacfwd(log_determinant))):
        with pytest.raises(RuntimeError, match="eigenvalues that repeat"):
            second(tied)


@pytest.mark.parametrize("order", [(0, 0, 0), (0, 0, 1), (0, 1, 0), (1, 0, 0)])
@pytest.mark.parametrize("mode", [jacrev, jacfwd])
def test_a_third_derivative_is_refused(order, mode):
    def function(t, p):
        return spdnn.powm(matrix([1, 2, 3, 4]) + t * A, p)[0, 1]

    for argument in order:
        function = mode(function, argument)
    with pytest.raises(RuntimeError, match="no third derivative"):
        function(number(0.0), number(0.5))


def test_what_has_no_derivative_says_so_in_every_mode():
    x = matrix([1, 2, 3, 4])
    with forward_ad.dual_level(), pytest.raises(RuntimeError, match="respect to their base"):
        spdnn.log_map(x, forward_ad.make_dual(2 * x, A), "wasserstein")


def test_a_distance_of_zero_has_a_gradient_but_no_second_derivative():
    x = torch.eye(4, dtype=torch.float64).repeat(2, 1, 1)
    for function in (
        lambda x: spdnn.distance(x[0], x[1]),
        lambda x: spdnn.cross_distances(x[:1], x[1:]).sum(),
        lambda x: spdnn.pairwise_distances(x).sum(),
    ):
        assert not grad(function)(x).any()
        with pytest.raises(RuntimeError, match="use the squared distance"):
            hessian(function)(x)
        assert gradgradcheck(
            function, torch.stack([x[0], 2 * x[1]]).requires_grad_(), fast_mode=True
        )


def test_a_function_that_mixes_eigenvalues_is_refused():
    x = torch.stack([matrix([1, 2, 3, 4]), matrix([1, 5, 3, 4])]).requires_grad_()
    for f in (lambda v: v / v.sum(-1, True), lambda v: v.softmax(-1), lambda v: v - v.mean(0)):
        with pytest.raises(spdnn.InputError, match="each eigenvalue alone"):
            spdnn.eigen_function(x, f)

        def total(x, f=f):
            return spdnn.eigen_function(x, f).square().sum()

        compiled = torch.compile(total, fullgraph=True, backend="aot_eager")
        for way in (
            grad(total),
            jacfwd(total),
            torch.vmap(grad(total)),
            lambda x, f=compiled: f(x).backward(),
        ):
            with pytest.raises((spdnn.InputError, RuntimeError), match="each eigenvalue alone"):
                way(torch.stack([x, x]))
    with pytest.raises(spdnn.InputError, match="one real number for each"):
        spdnn.eigen_function(x, torch.sum)


def test_the_input_may_change_after_a_first_derivative_is_set_up():
    x = matrix([1, 2, 3, 4]).requires_grad_()
    copy = x.clone()
    y = spdnn.logm(copy).trace()
    copy.mul_(2)
    torch.testing.assert_close(torch.autograd.grad(y, x)[0], x.inverse())
