"""The energy-dependent sigmoid model, and the paper's three instances of it."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from helpers.arrays import Array, Values
from helpers.errors import InputError, one_of
from helpers.model import parts

Part = Callable[..., Values]


class Equilibrium(NamedTuple):
    N: float
    stable: bool


@dataclass(frozen=True)
class Model:
    """dN/dt = r N f_c(N) (f_E(E) - f_N(N)), for 0 <= N <= K.

    Each part is a NumPy function of N or E whose other arguments name its parameters, such as
    ``lambda E, E_c: np.sqrt(E / E_c) - 1``. Without `closed_form`, steady states are found numerically.
    """

    name: str
    f_E: Part = parts.linear_energy
    f_N: Part = parts.no_penalty
    f_c: Part = parts.logistic
    closed_form: Part | None = None
    tipping_caveat: str = ""  # why the steepest break-out day means nothing for this model, if so

    def __post_init__(self) -> None:
        for name in ("f_E", "f_N", "f_c"):
            if not callable(getattr(self, name)):
                raise InputError(f"{name} must be a function, not {getattr(self, name)!r}.")

    def parameters(self, dynamic: bool = False) -> tuple[str, ...]:
        """The parameters of the steady state; with `dynamic`, those of a trajectory too."""
        names = [*self.income_parameters(), *needs(self.f_N), "K"]
        names.sort(key=lambda name: name == "K")
        return tuple(dict.fromkeys([*names, *needs(self.f_c), "r", "N0"] if dynamic else names))

    def income_parameters(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(["E_c", *needs(self.f_E)]))

    def low_density_rate(self, E: Array, values: Mapping[str, Values]) -> Array:
        """r f_E(E): the growth per head of a sparse population, with the logistic f_c."""
        return np.asarray(values["r"] * call(self.f_E, E, values))

    def with_crowding(self, f_c: Part) -> "Model":
        """The same model with another crowding function. Steady states do not change."""
        return replace(self, name=f"{self.name} with {getattr(f_c, '__name__', 'other')} crowding", f_c=f_c)

    def steady_state(self, E: ArrayLike, **values: Values) -> Array:
        """The stable steady state. Energy and parameters broadcast together."""
        return self.settle(as_energy(E), self.valid(values))

    def settle(self, E: Array, values: Mapping[str, Values]) -> Array:
        """`steady_state` without the input checks, for the likelihood's inner loop."""
        if self.closed_form:
            return np.asarray(call(self.closed_form, E, values), dtype=float)
        gain = call(self.f_E, E, values)
        K = values["K"]
        low = np.zeros(np.broadcast(gain, *(values[name] for name in self.parameters())).shape)
        broken = np.isnan(gain + low)
        for halving in range(1, 51):  # f_N never falls, so bisection cannot miss
            penalty = call(self.f_N, K * (low + 0.5**halving), values)
            low = low + 0.5**halving * (penalty < gain)
            broken = broken | np.isnan(penalty)
        return np.where(broken, np.nan, K * np.where(low >= 1 - 0.5**50, 1, low))

    def growth(self, N: ArrayLike, E: ArrayLike, r: Values = 1.0, **values: Values) -> Array:
        """dN/dt."""
        values = self.valid(values)
        size = np.asarray(N, dtype=float)
        if not np.all((size >= 0) & (size <= values["K"])):
            raise InputError("The model is defined only for N from 0 to K.")
        with np.errstate(divide="ignore", invalid="ignore"):
            balance = call(self.f_E, as_energy(E), values) - call(self.f_N, size, values)
            rate = r * size * call(self.f_c, size, values) * balance
        return np.where((size == 0) | (size == values["K"]), 0.0, rate)

    def equilibria(self, E: float, **values: float) -> list[Equilibrium]:
        """Every steady state at one energy. Growth is positive below the stable one and negative above."""
        stable = float(self.steady_state(E, **values))
        neutral = call(self.f_E, E, values) == 0 and call(self.f_N, np.float64(1e-6 * values["K"]), values) == 0
        return [Equilibrium(N, N == stable and not neutral) for N in sorted({0.0, stable, float(values["K"])})]

    def check(self, **values: float) -> None:
        """Test the paper's conditions on the parts, on a grid. Raises InputError with all that fail."""
        self.valid(values)
        N = values["K"] * np.linspace(1e-9, 1 - 1e-9, 501)
        E = values["E_c"] * np.concatenate([[0], np.geomspace(1e-3, 1e3, 500)])
        with np.errstate(all="ignore"):
            f_E = call(self.f_E, E, values) + 0 * E
            f_N = call(self.f_N, N, values) + 0 * N
            conditions = {
                "f_E and f_N must give numbers": not np.isnan(f_E).any() and not np.isnan(f_N).any(),
                "f_E must be zero at E = E_c": abs(call(self.f_E, np.float64(values["E_c"]), values)) < 1e-9,
                "f_E must never fall as E rises": not (np.diff(f_E) < -1e-12).any(),
                "f_N must be zero at N = 0": abs(call(self.f_N, N[0] * 1e-90, values)) < 1e-6,
                "f_N must never fall as N rises": not (np.diff(f_N) < -1e-12).any(),
            }
            if set(needs(self.f_c)) <= set(values):  # a steady-state fit has no use for crowding parameters
                conditions["f_c must not be negative"] = np.all(call(self.f_c, N, values) >= 0)
                conditions["f_c must be zero at N = K"] = abs(call(self.f_c, np.float64(values["K"]), values)) < 1e-9
        failed = [condition for condition, holds in conditions.items() if not holds]
        if failed:
            raise InputError(f"The model {self.name!r} is outside the framework: {'; '.join(failed)}.")

    def valid(self, values: Mapping[str, Values]) -> dict[str, Values]:
        """The same parameter values as arrays, once none is missing or impossible."""
        missing = [name for name in self.parameters() if name not in values]
        if missing:
            raise InputError(f"The {self.name} model needs a value for {', '.join(missing)}.")
        arrays = {name: np.asarray(value, dtype=float) for name, value in values.items()}
        for name, value in arrays.items():
            if not np.isfinite(value).all() or (name in POSITIVE and (value <= 0).any()):
                raise InputError(f"{name} must be a {'positive' if name in POSITIVE else 'finite'} number.")
        if "E_sat" in self.parameters() and (arrays["E_sat"] <= arrays["E_c"]).any():
            raise InputError("E_sat must be greater than E_c.")
        return arrays


@dataclass(frozen=True)
class Unconstrained(Model):
    """The same equation, with an f_E that need not rise through zero at a threshold."""

    def income_parameters(self) -> tuple[str, ...]:
        return needs(self.f_E)

    def check(self, **values: float) -> None:
        """It stands outside the paper's conditions on purpose."""


POSITIVE = ("E_c", "E_sat", "E_half", "K", "beta", "r", "sigma")


def call(part: Part, first: Values, values: Mapping[str, Values]) -> Values:
    """Evaluate a part, handing it the parameters that it names."""
    try:
        arguments = {name: values[name] for name in needs(part)}
    except KeyError as missing:
        raise InputError(f"The model needs a value for {missing.args[0]}.") from None
    try:
        return part(first, **arguments)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"A part of the model failed on arrays ({error}). Parts get NumPy arrays, so write np.sqrt for math.sqrt, "
            "np.where for if, and np.minimum for min."
        ) from error


@cache
def needs(part: Part) -> tuple[str, ...]:
    """A part's parameters. An argument with a default is a constant, not a parameter."""
    arguments = list(inspect.signature(part).parameters.values())[1:]
    return tuple(a.name for a in arguments if a.default is a.empty and a.kind is not a.VAR_KEYWORD)


def as_energy(E: ArrayLike) -> Array:
    energy = np.asarray(E, dtype=float)
    if not np.all(np.isfinite(energy) & (energy >= 0)):
        raise InputError("Energy must be a finite number, zero or more.")
    return energy


MODELS = {
    "step": Model(
        "step",
        closed_form=parts.step_state,
        tipping_caveat="cover jumps from 0 to K at once, so the rate is simply K per time step",
    ),
    "linear": Model(
        "linear",
        f_N=parts.linear_penalty,
        closed_form=parts.linear_state,
        tipping_caveat="cover is a straight line in dose, so the steepest day is the brightest day on that line, "
        "which marks E_sat or midsummer and not the threshold",
    ),
    "geometric": Model("geometric", f_N=parts.shading_penalty, closed_form=parts.geometric_state),
}
NAMED = MODELS | {
    "saturating": Model(
        "saturating",
        f_E=parts.saturating_energy,
        closed_form=parts.step_state,
        tipping_caveat=MODELS["step"].tipping_caveat,
    )
}
CLASSICAL = {
    f_c.__name__: Unconstrained(f_c.__name__, parts.unlimited, f_c=f_c)
    for f_c in (parts.logistic, parts.gompertz, parts.richards)
}


def find_model(model: str | Model) -> Model:
    """A model, from its name or itself."""
    known = NAMED | CLASSICAL
    return model if isinstance(model, Model) else known[one_of("model", model, known)]
