"""Time `integrate` against the method that keeps every age, and out to t = 10⁷."""

import time
import tracemalloc

import numpy as np
from scipy.integrate import solve_ivp

import nvm_core as nvm

PAPER = nvm.Aging.complete(nvm.Rational(4))


def every_age(aging, a, times, x0, rtol=1e-10):
    """The rate equations as written, one unknown for each age: fractions over (time, state, age).

    It shares nothing with `integrate` but the kernels, so the tests use it as their reference.
    """
    ages = np.arange(int(times[-1] + 12 * np.sqrt(times[-1]) + 40))
    noise, herding = a / 2 * aging.noise(ages), (1 - a) * aging.herding(ages)

    def rates(t, flat):
        x = flat.reshape(2, -1)
        flips = (noise + herding * x.sum(axis=1)[::-1, None]) * x
        arrivals = np.column_stack([flips.sum(axis=1)[::-1], (x - flips)[:, :-1]])
        return (arrivals - x).ravel()

    start = np.zeros((2, len(ages)))
    start[:, 0] = 1 - x0, x0
    # Steps of at most 1 keep fractions far below atol stable and accurate as well.
    options = {"method": "DOP853", "rtol": rtol, "atol": 1e-4 * rtol, "max_step": 1.0}
    solution = solve_ivp(rates, (0, times[-1]), start.ravel(), t_eval=times, **options)
    return solution.y.T.reshape(len(times), 2, -1)


def timed(function, *arguments):
    before = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - before


def main():
    nvm.integrate(PAPER, 0.2, [1])  # Compile first.
    print("Rate equations (processor time)")
    for t in 1e3, 1e4:
        fast, seconds = timed(nvm.integrate, PAPER, 0.2, [t], 0.4)
        slow, slow_seconds = timed(every_age, PAPER, 0.2, [t], 0.4, 1e-7)
        difference = abs(fast.x.item() / slow[0, 1].sum() - 1)
        print(
            f"  t = {t:.0e}: {seconds:.2f} s, {slow_seconds / seconds:.0f} times faster than "
            f"keeping every age; relative difference {difference:.0e}"
        )
    for label, aging, a in [
        ("Rational(4), a = 0.2", PAPER, 0.2),
        ("Rational(4), a = 0", PAPER, 0.0),
        ("Exponential(2), a = 0.2", nvm.Aging.complete(nvm.Exponential(2)), 0.2),
        ("a function of age, a = 0.2", nvm.Aging.complete(lambda age: 4 / (age + 4)), 0.2),
    ]:
        _, seconds = timed(nvm.integrate, aging, a, [1e7])
        tracemalloc.start()
        nvm.integrate(aging, a, [1e7])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"  t = 1e+07, {label}: {seconds:.2f} s, {peak / 1e6:.1f} MB allocated at the peak")


if __name__ == "__main__":
    main()
