"""The adiabatic elimination, against the population that SymPy solves for from the rules."""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import Any

import sympy as sp

from nvm_core.paper.claims._claim import Measured, claim, qualifier
from nvm_core.paper.claims._rules import (
    AGES,
    BY_RULES,
    COMMON,
    STATES,
    Lambda,
    a,
    chance,
    change,
    q,
    q_noise,
    settled,
    x,
)

Kernel = Callable[[int], Any]
DRIFT = (
    "G(x) == a/2*((1 - x)*Phi_noise(x) - x*Phi_noise(1 - x))"
    " + (1 - a)*x*(1 - x)*(Phi(x) - Phi(1 - x))"
)


def survives(age: int, opposing: Any) -> Any:
    return sp.Mul(*(chance(-1, -1, q(k), q_noise(k), a, opposing) for k in range(age)))


@cache
def F(age: int, opposing: Any) -> Any:
    """The oldest class holds the whole geometric tail of ages, as it does in the population."""
    tail = chance(-1, 1, q(age), q_noise(age), a, opposing) if age == AGES[-1] else 1
    return survives(age, opposing) / tail


def responding(kernel: Kernel, s: int) -> Any:
    return sum(kernel(age) * settled()[s, age] for age in AGES)


@cache
def mean(kernel: Kernel, opposing: Any) -> Any:
    """The mean of a kernel over the settled agents of state −1."""
    return sp.factor(responding(kernel, -1) / (1 - x)).xreplace({x: opposing})


@cache
def G(plus: Any) -> Any:
    """What the two groups add to state +1. Simplifying each by itself is far quicker."""
    if plus != x:
        return G(x).xreplace({x: plus})
    rates = [change({(s, age): settled()[s, age] for age in AGES}, x, oldest=2) for s in STATES]
    return sum(sp.factor(sum(rate[1, age] for age in AGES)) for rate in rates)


NAMES = COMMON | {
    "q": q,
    "q_noise": q_noise,
    "Lambda": Lambda,
    "F": F,
    "G": G,
    "Phi": partial(mean, q),
    "Phi_noise": partial(mean, q_noise),
    "size": {1: x, -1: 1 - x}.get,
    "x_age": lambda s, age: settled()[s, age],
    "dx_age": lambda s, age: change(settled(), x, oldest=2)[s, age],
    "y": partial(responding, q),
    "y_noise": partial(responding, q_noise),
}


def groups(*ages: int, states: tuple[int, ...] = STATES, **more: Any) -> Measured:
    cases = [NAMES | more | {"s": s, "tau": age} for s, age in product(states, ages)]
    return Measured(BY_RULES, cases)


@claim("Eqs. (1), (A17)", "adiabatic#eq-drift", DRIFT)
def drift() -> Measured:
    r"""With the ages eliminated, $\dot x = G(x)$."""
    return Measured(BY_RULES, [NAMES])


@claim(
    "Eqs. (2), (A16)",
    "adiabatic#eq-phi",
    "Phi(x) == sum(q(tau)*F(tau, x) for tau in ages)/sum(F(tau, x) for tau in ages)",
    "Phi_noise(x) == sum(q_noise(tau)*F(tau, x) for tau in ages)/sum(F(tau, x) for tau in ages)",
)
def kernel_means() -> Measured:
    r"""$\Phi$ and $\tilde\Phi$ are the means of the two kernels over a group's ages."""
    return Measured(BY_RULES, [NAMES])


@claim(
    "Eqs. (3), (A10)",
    "adiabatic#eq-survival",
    "F(tau, x) == prod(Lambda(q(k)*x, q_noise(k), a) for k in range(tau))",
)
def survival() -> Measured:
    r"""$F_\tau$ is the chance to reach age $\tau$."""
    return groups(0, 1, 2, 3, states=(-1,), F=survives)


@claim(
    "Eqs. (4), (A11), (B4)",
    "adiabatic#eq-lambda",
    "Lambda(z, q, a) == a*(1 - q/2) + (1 - a)*(1 - z)",
)
def staying_chance() -> Measured:
    r"""$\Lambda$ is the chance that an attempt changes nothing."""
    return Measured(BY_RULES, [NAMES | {"z": sp.Symbol("z"), "q": sp.Symbol("q")}])


@claim("Eq. (A9)", "adiabatic#eq-survival", "x_age(s, tau) == x_age(s, 0)*F(tau, size(-s))")
def settled_ages() -> Measured:
    """Once the ages have settled, each is the newborn times the chance to survive."""
    return groups(1, 2)


@claim(
    "Eq. (A12)",
    "adiabatic#eq-lifetime",
    "size(s) == x_age(s, 0)*sum(F(tau, size(-s)) for tau in ages)",
)
def group_sizes() -> Measured:
    """A group's size is its newborn times their lifetime."""
    return groups(0)


@claim(
    "Eq. (A13)",
    "adiabatic#eq-age-distribution",
    "x_age(s, tau) == size(s)*(F(tau, size(-s))/sum(F(k, size(-s)) for k in ages))",
)
def age_distribution() -> Measured:
    """The sizes of the two groups fix their ages."""
    return groups(*AGES)


@claim(
    "Eq. (A15)",
    "adiabatic#eq-phi",
    "y(s) == size(s)*Phi(size(-s))",
    "y_noise(s) == size(s)*Phi_noise(size(-s))",
)
def weighted_means() -> Measured:
    r"""The sizes of the two groups also fix $y^s$ and $\tilde y^s$."""
    # Here Φ is that of Eq. (2): as a mean over the population it would repeat the left side.

    def by_survival(kernel: Kernel, z: Any) -> Any:
        return sum(kernel(age) * F(age, z) for age in AGES) / sum(F(age, z) for age in AGES)

    return groups(0, Phi=partial(by_survival, q), Phi_noise=partial(by_survival, q_noise))


@claim("Sec. III", "adiabatic#adiabatic-fixed-points", "G(1/2) == 0", "G(1 - x) == -G(x)")
def mirror_symmetry() -> Measured:
    """$x = 1/2$ is always a fixed point, and any others come in mirror pairs."""
    return Measured(BY_RULES, [NAMES])


@claim(
    "Sec. III, App. A",
    "adiabatic#adiabatic-drift",
    "Phi(x) == Phi_noise(x) == 1",
    "G(x) == a*(1/2 - x)",
)
def no_aging() -> Measured:
    """Without aging, noise makes $x = 1/2$ the only fixed point, a stable one."""
    ones = {kernel(age): 1 for kernel in (q, q_noise) for age in AGES}

    def unaged(function: Any) -> Any:
        return lambda z: function(z).xreplace(ones)

    functions = {name: unaged(NAMES[name]) for name in ("G", "Phi", "Phi_noise")}
    return Measured(BY_RULES, [COMMON | functions])


@claim(
    "App. A",
    "adiabatic#adiabatic-ages",
    "dx_age(plus, tau) == 0",
    otherwise=qualifier(
        "Only those in (A6) are set to zero. That of the newborn is then the drift itself, and "
        "vanishes at a fixed point. No result depends on this.",
        "dx_age(plus, tau) == 0 if tau > 0",
        "dx_age(plus, tau) == G(x) if tau == 0",
    ),
)
def derivatives_at_rest() -> Measured:
    """The elimination sets the derivatives in both (A6) and (A7) to zero."""
    return groups(*AGES, states=(1,))
