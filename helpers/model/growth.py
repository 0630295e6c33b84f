"""The energy-dependent sigmoid model of Mills et al., and the paper's three instances of it.

A population of size N grows as dN/dt = r N f_c(N) (f_E(E) - f_N(N)). The income f_E rises with the energy E, and is
zero at the threshold E_c. The penalty f_N is what the population costs itself, as by shading. The crowding f_c stops
growth at the full size K. Where income and penalty balance, the population is at its steady state.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from helpers.errors import InputError, one_of
from helpers.model import parts, steady_states
from helpers.model.calls import Part as Part
from helpers.model.calls import call as call
from helpers.model.calls import needs as needs
from helpers.model.priors import POSITIVE, LogUniform
from helpers.observed.observations import Observations
from helpers.support.arrays import Array, Mask, Values

Priors = Mapping[str, Any]
MEANINGS = {
    "E_c": "The threshold",
    "E_sat": "Energy at which growth stops rising",
    "E_half": "Energy scale of saturating growth",
    "K": "Full level of the response",
    "r": "Growth rate",
    "N0": "Starting size",
}

SPARSE = 1e-10  # the share of K that stands for a population of almost none, since a part may be 0 / 0 at none
NO_SINGLE_STATE = (
    "Where a population ends then depends on where it began, so there is no single steady state to predict, or to fit "
    "to a survey. Use equilibria or simulate, or fit a time series."
)


class Equilibrium(NamedTuple):
    N: float
    stable: bool


@dataclass(frozen=True)
class Model:
    """dN/dt = r N f_c(N) (f_E(E) - f_N(N)), for 0 <= N <= K.

    Each part is a NumPy function of N or E whose other arguments name its parameters. This one definition is all
    that fits, answers and reports need of a curve.

    Attributes:
        name: What tables and sentences call it.
        f_E: The income from energy. It never falls, and is zero at E = E_c.
        f_N: The penalty for size. It never falls, and is zero at N = 0.
        f_c: The crowding, which is zero at N = K.
        closed_form: The steady state as a function of E, if it is known. Otherwise it is found numerically.
        tipping_caveat: A reason of your own why it has no tipping point. `tipping_point` judges a fit without one.
        priors: Default priors for parameters of its own: by name, or a function that makes them from the observations.
        meanings: What a report calls those parameters.
        colour: Its colour in every figure.
        account: What a methods paragraph says of it, after its name.
        strict: Whether f_E and f_N are held to the conditions above. With False, the income may fall and a sparse
            population may pay a penalty, so E_c need not be the threshold: `Fit.threshold` is.

    Example:
        >>> import helpers as h
        >>> own = h.Model("steeper", f_N=lambda N, K, slope: slope * N / K, priors={"slope": (0.1, 5)})
        >>> own.steady_state([0.5, 2.0], E_c=1, K=100, slope=2).round().tolist()
        [0.0, 50.0]
    """

    name: str
    f_E: Part = parts.linear_energy
    f_N: Part = parts.no_penalty
    f_c: Part = parts.logistic
    closed_form: Part | None = None
    tipping_caveat: str = ""
    priors: Priors | Callable[[Observations], Priors] = field(default_factory=dict, compare=False, repr=False)
    meanings: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    colour: str = field(default="#CC79A7", compare=False, repr=False)
    account: str = field(default="defined by the authors", compare=False, repr=False)
    strict: bool = True

    def __post_init__(self) -> None:
        for name in ("f_E", "f_N", "f_c"):
            if not callable(getattr(self, name)):
                raise InputError(f"{name} must be a function, not {getattr(self, name)!r}.")

    def parameters(self, dynamic: bool = False) -> tuple[str, ...]:
        """The model's parameters.

        Args:
            dynamic: Whether to add those that only a trajectory has, such as r and N0.

        Returns:
            The names of those of the steady state, with K last, and then the others.
        """
        found = [name for name in (*self.income_parameters(), *needs(self.f_N)) if name != "K"]
        found.append("K")
        if dynamic:
            found += [*needs(self.f_c), "r", "N0"]
        return tuple(dict.fromkeys(found))

    def income_parameters(self) -> tuple[str, ...]:
        """The parameters of f_E.

        Returns:
            Their names, with E_c first. With `strict=False`, there need not be an E_c.
        """
        own = needs(self.f_E)
        return tuple(dict.fromkeys(["E_c", *own])) if self.strict or "E_c" in own else own

    def own_priors(self, obs: Observations) -> dict[str, Any]:
        """The default priors that this model brings.

        Args:
            obs: The data, whose scale they may follow.

        Returns:
            Priors by name.
        """
        of_the_crowding = {"beta": LogUniform(0.05, 20)} if self.f_c is parts.richards else {}
        return of_the_crowding | dict(self.priors(obs) if callable(self.priors) else self.priors)

    def evaluate(self, part: str, first: Values, values: Mapping[str, Values]) -> Values:
        """Work out one part.

        Args:
            part: f_E, f_N, f_c or closed_form.
            first: The energy or the size.
            values: Parameters by name, which broadcast with it.

        Returns:
            Its value.
        """
        return call(getattr(self, part), first, values, f"The {self.name} model's {part}")

    def low_density_rate(self, E: Array, values: Mapping[str, Values]) -> Array:
        """The growth per head of a sparse population, with the logistic f_c.

        Args:
            E: The energy.
            values: Parameters by name, which broadcast with it.

        Returns:
            r f_E(E), less any penalty that a sparse population pays.
        """
        return np.asarray(values["r"] * self.sparse_balance(E, values))

    def sparse_balance(self, E: Array, values: Mapping[str, Values]) -> Array:
        """Income less penalty for a sparse population, which grows where this is positive.

        Args:
            E: The energy.
            values: Parameters by name, which broadcast with it. Without K, as in a fit of rates, there is no penalty.

        Returns:
            f_E(E) - f_N(0), which under the paper's conditions is f_E(E).
        """
        with np.errstate(divide="ignore"):
            income = self.evaluate("f_E", E, values)
        if self.strict or "K" not in values:
            return np.asarray(income)
        return np.asarray(income - self.evaluate("f_N", SPARSE * values["K"], values))

    def with_crowding(self, f_c: Part | str) -> "Model":
        """Change the crowding, which leaves the steady states as they are.

        Args:
            f_c: logistic, gompertz or richards, or a function of N.

        Returns:
            The same model with that f_c.
        """
        if isinstance(f_c, str):
            f_c = CLASSICAL[one_of("crowding", f_c, CLASSICAL)].f_c
        return replace(self, name=f"{self.name} with {getattr(f_c, '__name__', 'other')} crowding", f_c=f_c)

    def steady_state(self, E: ArrayLike, **values: Values) -> Array:
        """The size at which a population settles.

        Args:
            E: The energy.
            **values: The parameters, such as E_c and K, which broadcast with it.

        Returns:
            The stable steady state.

        Raises:
            InputError: Where there is more than one. `equilibria` lists them.
        """
        values = self.valid(values)
        if set(needs(self.f_c)) <= set(values) and self.f_c is not parts.logistic:
            shares = steady_states.COARSE.reshape(-1, *[1] * np.broadcast(*values.values()).ndim)
            if np.any(self.evaluate("f_c", shares * values["K"], values) < 0):
                raise InputError(f"The {self.name} model's f_c is negative at some sizes. {NO_SINGLE_STATE}")
        return self.settle(as_energy(E), values)

    def settle(self, E: Array, values: Mapping[str, Values]) -> Array:
        """`steady_state` without the input checks, for the likelihood's inner loop.

        Args:
            E: The energy.
            values: Parameters by name.

        Returns:
            The stable steady state, or NaN where a part gives NaN.
        """
        if self.closed_form and self.strict:
            return np.asarray(self.evaluate("closed_form", E, values), dtype=float)

        def penalty(share: Values) -> Values:
            return self.evaluate("f_N", values["K"] * share, values)

        shape = np.broadcast(E, *(values[name] for name in self.parameters())).shape
        with np.errstate(divide="ignore", over="ignore"):  # an income may be -inf in the dark
            income = self.evaluate("f_E", E, values) + np.zeros(shape)
            self._refuse_if(steady_states.is_bistable(income, penalty), E, values)
            if self.closed_form:
                return np.asarray(self.evaluate("closed_form", E, values), dtype=float)
            return np.asarray(values["K"] * steady_states.balance_point(income, penalty))

    def _refuse_if(self, bistable: Mask, E: Array, values: Mapping[str, Values]) -> None:
        """Raise InputError with the first energy and parameter values at which the model is bistable."""
        if not bistable.any():
            return
        named = {"E": E} | {name: values[name] for name in self.parameters()}
        first = {name: np.broadcast_to(value, bistable.shape)[bistable][0] for name, value in named.items()}
        where = ", ".join(f"{name} = {value:.3g}" for name, value in first.items())
        raise InputError(
            f"The {self.name} model has more than one stable state at {where}, because its penalty falls as N rises. "
            + NO_SINGLE_STATE
        )

    def growth(self, N: ArrayLike, E: ArrayLike, r: Values = 1.0, **values: Values) -> Array:
        """How fast a population grows.

        Args:
            N: Its size, from 0 to K.
            E: The energy.
            r: The growth rate.
            **values: The other parameters.

        Returns:
            dN/dt.
        """
        values = self.valid(values)
        size = np.asarray(N, dtype=float)
        if not np.all((size >= 0) & (size <= values["K"])):
            raise InputError("The model is defined only for N from 0 to K.")
        with np.errstate(divide="ignore", invalid="ignore"):
            penalty = self.evaluate("f_N", np.maximum(size, SPARSE * values["K"]), values)
            balance = self.evaluate("f_E", as_energy(E), values) - penalty
            rate = r * size * self.evaluate("f_c", size, values) * balance
        at_an_end = (size == 0) | (size == values["K"])
        return np.where(at_an_end, 0.0, rate)

    def equilibria(self, E: float, **values: float) -> list[Equilibrium]:
        """Every steady state at one energy, whatever the parts.

        Args:
            E: The energy.
            **values: The parameters. If those of f_c are left out, it is taken to be positive below K.

        Returns:
            Each one's size `N`, and whether it is `stable`, from the smallest up.

        Example:
            With facilitation, a bed persists in light too dim for one to start.

            >>> sheltering = Model("sheltering", f_N=lambda N, K: 4 * (N / K) * (N / K - 0.6), strict=False)
            >>> [(round(N), stable) for N, stable in sheltering.equilibria(0.8, E_c=1, K=100)]
            [(0, True), (10, False), (50, True), (100, False)]
        """
        checked = self.valid(values)
        energy = as_energy(E)
        if np.broadcast(energy, *checked.values()).ndim:
            raise InputError("equilibria takes one energy, and one value of each parameter.")
        K = checked["K"]
        crowded = self if set(needs(self.f_c)) <= set(values) else replace(self, f_c=parts.logistic)

        def per_head(share: Values) -> Values:
            income = self.evaluate("f_E", energy, checked)
            penalty = self.evaluate("f_N", K * share, checked)
            balance = np.where(np.isclose(penalty, income, rtol=1e-14, atol=0), 0, income - penalty)
            return crowded.evaluate("f_c", K * share, checked) * balance

        with np.errstate(all="ignore"):
            if np.isnan(per_head(steady_states.COARSE)).any():
                raise InputError(f"The {self.name} model's growth rate is not a number at some sizes.")
            found = steady_states.rest_points(per_head)
            if abs(per_head(1.0)) > 1e-9:  # a crowding that does not stop growth at K
                found.pop()
        return [Equilibrium(float(K * share), stable) for share, stable in found]

    def check(self, **values: float) -> None:
        """Test the paper's conditions on the parts, on a grid. With `strict=False`, only f_c is held to them.

        Any closed form must agree with the parts. If the parameters of f_c are left out, it is not tested.

        Args:
            **values: The parameters to test them at.

        Raises:
            InputError: With all the conditions that fail.
        """
        self.valid(values)
        E_c = np.float64(values.get("E_c", 1))
        K = np.float64(values["K"])
        N = K * np.linspace(1e-9, 1 - 1e-9, 501)
        E = E_c * np.concatenate([[0], np.geomspace(1e-3, 1e3, 500)])
        # A penalty may be 0 / 0 at N = 0, and all rounding error beside it. So it is tried at many small sizes.
        almost_none = K * np.geomspace(1e-99, 1e-5, 95)
        with np.errstate(all="ignore"):
            f_E = self._on_a_grid("f_E", E, values)
            f_N = self._on_a_grid("f_N", N, values)
            conditions = {"f_E and f_N must give numbers": not np.isnan([*f_E[E < 10 * E_c], *f_N]).any()}
            if_strict = {
                "f_E must be zero at E = E_c": abs(self.evaluate("f_E", E_c, values)) < 1e-9,
                "f_E must never fall as E rises": not _falls(f_E),
                "f_N must be zero at N = 0": np.any(abs(self.evaluate("f_N", almost_none, values)) < 1e-6),
                "f_N must never fall as N rises": not _falls(f_N),
            }
            if self.strict:
                conditions |= if_strict
            if set(needs(self.f_c)) <= set(values):
                conditions["f_c must not be negative"] = bool(np.all(self._on_a_grid("f_c", N, values) >= 0))
                conditions["f_c must be zero at N = K"] = abs(self.evaluate("f_c", K, values)) < 1e-9
            if self.closed_form and all(conditions.values()):
                some = E_c * np.array([0.5, 1.1, 1.5, 3, 10])
                gap = self.settle(some, values) - replace(self, closed_form=None).settle(some, values)
                conditions["closed_form must be where f_E equals f_N"] = bool(np.all(abs(gap) < 1e-3 * K))
        failed = [condition for condition, holds in conditions.items() if not holds]
        if failed:
            where = ", ".join(
                f"{name} = {values[name]:.3g}" for name in self.parameters(dynamic=True) if name in values
            )
            way_out = " If that is on purpose, give the Model strict=False." if set(failed) <= set(if_strict) else ""
            raise InputError(
                f"At {where}, the model {self.name!r} is outside the framework: {'; '.join(failed)}.{way_out}"
            )

    def _on_a_grid(self, part: str, grid: Array, values: Mapping[str, float]) -> Array:
        """A part's values. Raises InputError if one of them depends on the others, as it does after np.max."""
        together = self.evaluate(part, grid, values) + 0 * grid
        middle = slice(len(grid) // 3, len(grid) // 2)
        if not np.allclose(self.evaluate(part, grid[middle], values), together[middle], equal_nan=True):
            raise InputError(
                f"The {self.name} model's {part} must treat each value of its first argument by itself. "
                "Write np.maximum for np.max, and np.minimum for np.min."
            )
        return np.asarray(together)

    def valid(self, values: Mapping[str, Values]) -> dict[str, Values]:
        """Refuse parameter values if one is missing or impossible.

        Args:
            values: Parameters by name.

        Returns:
            The same values, as arrays.
        """
        missing = [name for name in self.parameters() if name not in values]
        if missing:
            raise InputError(f"The {self.name} model needs a value for {', '.join(missing)}.")
        arrays = {name: np.asarray(value, dtype=float) for name, value in values.items()}
        for name, value in arrays.items():
            if not np.isfinite(value).all() or (name in POSITIVE and (value <= 0).any()):
                raise InputError(f"{name} must be a {'positive' if name in POSITIVE else 'finite'} number.")
        if {"E_c", "E_sat"} <= set(self.parameters()) and (arrays["E_sat"] <= arrays["E_c"]).any():
            raise InputError("E_sat must be greater than E_c.")
        return arrays


@dataclass(frozen=True)
class Unconstrained(Model):
    """A model with no threshold: its f_E need not rise through zero, and E_c need not be among its parameters."""

    def income_parameters(self) -> tuple[str, ...]:
        return needs(self.f_E)

    def check(self, **values: float) -> None:
        """Test nothing, since this model is outside the paper's conditions on purpose."""


def _falls(curve: Array) -> bool:
    return bool(np.any(np.diff(curve) < -1e-12 * (1 + abs(curve[1:]))))


def as_energy(E: ArrayLike) -> Array:
    energy = np.asarray(E, dtype=float)
    if not np.all(np.isfinite(energy) & (energy >= 0)):
        raise InputError("Energy must be a finite number, zero or more.")
    return energy


# The colours are from Okabe and Ito's colour-blind-safe palette.
STEP = Model(
    "step",
    closed_form=parts.step_state,
    tipping_caveat="cover jumps from 0 to K at once, so the rate is simply K per time step",
    colour="#E69F00",
    account="Mills et al.'s, with no self-limitation",
)
LINEAR = Model(
    "linear",
    f_N=parts.linear_penalty,
    closed_form=parts.linear_state,
    tipping_caveat="cover is a straight line in dose, so the steepest day is the brightest day on that line, "
    "which marks E_sat or midsummer and not the threshold",
    colour="#009E73",
    account="Mills et al.'s, with self-limitation in proportion to abundance",
)
GEOMETRIC = Model(
    "geometric",
    f_N=parts.shading_penalty,
    closed_form=parts.geometric_state,
    colour="#0072B2",
    account="Mills et al.'s, with self-shading",
)
SATURATING = replace(
    STEP, name="saturating", f_E=parts.saturating_energy, colour="#CC79A7", account="income as a rectangular hyperbola"
)

MODELS = {model.name: model for model in (STEP, LINEAR, GEOMETRIC)}  # the paper's
NAMED = MODELS | {"saturating": SATURATING}  # all that have a threshold
CLASSICAL = {  # curves of size against time, in which energy plays no part
    f_c.__name__: Unconstrained(f_c.__name__, parts.unlimited, f_c=f_c)
    for f_c in (parts.logistic, parts.gompertz, parts.richards)
}


def built_in_models() -> dict[str, Model]:
    """Every model that `model=` can name: those above, and the toolkit's."""
    from helpers.toolkit.designs import catalogue  # which builds on this module

    return NAMED | CLASSICAL | catalogue.CURVES


def is_built_in(model: Model) -> bool:
    """Whether a model is the package's own, named or not. A copy with any part changed is not."""
    from helpers.toolkit.designs import catalogue

    return model in (NAMED | CLASSICAL | catalogue.BY_SAVED_NAME).values()


def find_model(model: str | Model, offered: Collection[str] = ()) -> Model:
    """A model, from itself, its name, or a reference to a file such as 'my_models.py:monod'.

    Args:
        model: Any of those.
        offered: The names to suggest for a mistyped one. By default, those of the models that have a threshold.
    """
    if isinstance(model, Model):
        return model
    known = built_in_models()
    if ".py" in str(model).lower():
        return _from_file(model, known)
    if str(model) not in known:
        one_of("model", model, offered or [name for name in known if name not in CLASSICAL])
    return known[model]


def _from_file(reference: str, built_in: Mapping[str, Model]) -> Model:
    """The model that a reference names. If it has a built-in model's name, its file's name is added to that."""
    from helpers.model.model_files import definitions_in, split_reference

    path, name = split_reference(reference) or (None, "")
    if path is None:
        raise InputError(f"model cannot be {reference!r}. Give the file and the model in it, as in my_models.py:monod.")
    defined = definitions_in(path)
    models = [key for key, value in defined.items() if isinstance(value, Model)]
    if name not in models:
        fault = f"{name} in {path} is a {type(defined.get(name)).__name__}, not a Model."
        if name not in defined:
            fault = f"{path} defines nothing called {name!r}."
        raise InputError(f"{fault} Its models: {', '.join(models) or 'none'}.")
    model: Model = defined[name]
    if built_in.get(model.name, model) != model:
        return replace(model, name=f"{model.name} ({path.name})")
    return model
