"""Keeping a fit: one NumPy .npz file of plain arrays and JSON, with no pickles. docs/inputs.md has the format."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, astuple, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from helpers.errors import InputError
from helpers.fitting.fit import Fit, checked_fit
from helpers.model.covariates import Covariate
from helpers.model.effects import Effects
from helpers.model.growth import CLASSICAL, NAMED, Model, find_model
from helpers.model.noise import Noise, built_in_noises
from helpers.model.priors import OWN_PRIORS
from helpers.observed.observations import Observations
from helpers.sampler.smc import Settings, Stage
from helpers.support.arrays import Values
from helpers.support.writing import safe_name, write_atomically

if TYPE_CHECKING:
    from helpers.support.results import Results

FORMAT = "energy-sigmoid fit"
VERSION = 4  # an earlier version lacks only entries that have defaults
MAX_UNPACKED = 2**30
PLAIN = ("noise", "seed", "mc_error", "log_evidence", "log_evidence_error", "versions")
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, MemoryError)


def save_fit(fit: Fit, path: str | Path, *, overwrite: bool = False) -> Path:
    """Write the draws with their data, priors, seed, settings and library versions.

    Args:
        fit: From `calibrate`, or one of an answer's `fits`.
        path: The file to write, by custom a .npz.
        overwrite: Whether a file that is there may be replaced.

    Returns:
        The path that was written.

    Example:
        >>> import tempfile
        >>> import helpers as h
        >>> fit = h.calibrate(h.casey_observations(), seed=1, particles=200)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     h.load_fit(h.save_fit(fit, f"{folder}/fit.npz")).seed
        1
    """
    if isinstance(fit, str | Path):
        raise InputError("The fit comes first and its path second: save_fit(fit, path).")
    if not isinstance(path, str | Path):
        raise InputError(f"save_fit needs a path as its second argument, not a {type(path).__name__}.")
    return write_atomically(path, _as_bytes(checked_fit(fit)), overwrite)


def keep_fit(out: "Results", fit: Fit, folder: str = "") -> None:
    """Add a fit to a run's results, as fit_MODEL_NOISE.npz, with `_effects` at the end if it has any."""
    out.write(
        folder + safe_name(f"fit_{fit.model.name}_{fit.noise}{'_effects' * bool(fit.effects)}.npz"), _as_bytes(fit)
    )


def _as_bytes(fit: Fit) -> bytes:
    arrays: dict[str, Any] = {}
    labels = {}
    for field in fields(Observations):
        value = getattr(fit.observations, field.name)
        if isinstance(value, np.ndarray):
            arrays[f"observations.{field.name}"] = value
        else:
            labels[field.name] = value
    arrays |= {f"samples.{name}": draws for name, draws in fit.samples.items()}
    key = _key_of(fit.model)
    model: dict[str, Any] = {"name": fit.model.name, "built_in": key is not None, "key": key}
    if key is None:
        model |= {"strict": fit.model.strict, "sample_of_curve": _sample_of_curve(fit)}
    header = {name: getattr(fit, name) for name in (*PLAIN, "stages", "warnings")} | {
        "format": FORMAT,
        "version": VERSION,
        "model": model,
        "priors": fit.priors,
        "effects": asdict(fit.effects),
        "conditions": fit.conditions,
        "settings": asdict(fit.settings),
        "observations": labels,
    }
    text = json.dumps(header, default=_encode)
    content = io.BytesIO()
    np.savez_compressed(content, header=np.frombuffer(text.encode(), np.uint8), **arrays)
    return content.getvalue()


def load_fit(path: str | Path, model: str | Model | None = None, noise: type[Noise] | None = None) -> Fit:
    """Read a saved fit. A file holds no code, so a model or a noise of your own is stored by name only.

    Args:
        path: A file that `save_fit` or a run wrote, with this release or an earlier one.
        model: Your own model, or 'my_models.py:name', if the fit has one and you want to predict with it.
        noise: Your own noise, if the fit has one and you want to refit, compare or simulate with it.

    Returns:
        The fit, whole.
    """
    path = Path(path).expanduser() if isinstance(path, str | Path) else path
    model = None if model is None else find_model(model)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise InputError(f"{path} unpacks to more than {MAX_UNPACKED // 2**20:,} MB, which no saved fit does.")
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            if header["format"] != FORMAT:
                raise KeyError("format")
            if header["version"] not in range(1, VERSION + 1):
                raise InputError(
                    f"{path} has format version {header['version']}, newer than {VERSION}. Upgrade energy-sigmoid."
                )
            observed = header["observations"] | _section(arrays, "observations.")
            observed |= {"priors": _decode(observed["priors"]), "notes": tuple(observed["notes"])}
            fit = Fit(
                observations=Observations(**observed),
                model=_model(header["model"], model),
                own_noise=_own_noise(header["noise"], noise),
                priors=_decode(header["priors"]),
                effects=_effects(**header.get("effects", {"on": {}, "bounds": {}})),
                conditions=header.get("conditions", {}),
                settings=Settings(**header["settings"]),
                samples=_section(arrays, "samples."),
                stages=tuple(Stage(*stage) for stage in header["stages"]),
                warnings=tuple(header["warnings"]),
                **{name: header[name] for name in PLAIN},
            )
        saved_curve = header["model"].get("sample_of_curve")
        if model is not None and saved_curve:
            curve = _sample_of_curve(fit)
            if not curve or not np.allclose(curve, saved_curve, rtol=1e-6, atol=1e-9, equal_nan=True):
                raise InputError(f"The {model.name} model has changed since this fit was made with it. Fit it again.")
        return fit
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror or error}.") from None
    except DAMAGE as error:
        raise InputError(f"{path} is not a saved fit, or is damaged ({error}).") from None


def _sample_of_curve(fit: Fit) -> list[float]:
    """A few draws' predictions at the observed energies, which show if a user's model has been edited since."""
    energies = np.quantile(fit.observations.energy, np.linspace(0, 1, 10))
    try:
        return list(replace(fit, effects=Effects()).first(3).predict(energies).ravel())
    except InputError:  # the model is absent, has no single steady state, or needs other parameters
        return []


def _effects(on: dict[str, list[Any]], bounds: dict[str, list[float]]) -> Effects:
    covariates = {
        parameter: tuple(Covariate(name, tuple(levels), *numbers) for name, levels, *numbers in some)
        for parameter, some in on.items()
    }
    return Effects(covariates, {parameter: (low, high) for parameter, (low, high) in bounds.items()})


def _section(arrays: Any, prefix: str) -> dict[str, Any]:
    return {name.removeprefix(prefix): arrays[name] for name in arrays.files if name.startswith(prefix)}


def _family(name: str) -> Any:
    from scipy import stats

    family = getattr(stats, name, None)
    return family if isinstance(family, stats.rv_continuous) else None


def _encode(value: Any) -> Any:
    """JSON for what json does not know: NumPy numbers, and frozen distributions by name."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, OWN_PRIORS):
        return {"own": type(value).__name__, "args": astuple(value)}
    if not hasattr(value, "dist") or type(value.dist) is not type(_family(value.dist.name)):
        raise InputError("Only the distributions that come with scipy.stats can be saved as priors.")
    return {"distribution": value.dist.name, "args": value.args, "kwds": value.kwds}


def _decode(priors: dict[str, Any]) -> dict[str, Any]:
    def one(prior: Any) -> Any:
        if isinstance(prior, dict) and "own" in prior:
            kinds = {kind.__name__: kind for kind in OWN_PRIORS}
            return kinds[prior["own"]](*prior["args"])
        if isinstance(prior, dict):
            return _family(prior["distribution"])(*prior["args"], **prior["kwds"])
        return tuple(prior) if isinstance(prior, list) else prior

    return {name: one(prior) for name, prior in priors.items()}


def _built_in() -> dict[str, Model]:
    """Each curve, by the key that it is saved under."""
    from helpers.toolkit.designs import catalogue  # which builds on this package

    return NAMED | CLASSICAL | catalogue.BY_SAVED_NAME


def _key_of(model: Model) -> str | None:
    return next((key for key, known in _built_in().items() if known == model), None)


def _model(saved: dict[str, Any], given: Model | None) -> Model:
    if given is not None:
        if given.name != saved["name"]:
            raise InputError(f"This fit was made with the model {saved['name']!r}, not {given.name!r}.")
        if saved["built_in"] != (_key_of(given) is not None):
            made_with = "the built-in model" if saved["built_in"] else "a model of your own"
            raise InputError(f"This fit was made with {made_with} called {given.name!r}. Only the name is the same.")
        return given

    def absent(_: Values) -> Values:
        raise InputError(f"{saved['name']!r} is your own model. To predict with it, use load_fit(path, model=...).")

    if not saved["built_in"]:
        return Model(saved["name"], absent, absent, absent, strict=saved.get("strict", True))
    return _built_in()[saved.get("key", saved["name"])]


def _own_noise(name: str, given: type[Noise] | None) -> type[Noise] | None:
    if given is not None and given.name != name:
        raise InputError(f"This fit was made with the noise {name!r}, not {given.name!r}.")
    return None if name in built_in_noises() else given
