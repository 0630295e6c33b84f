"""Other samplers on our likelihood. Runs in the peers' own environments: peers.py NAME < cases.json."""

import json
import sys
import time
import types
from pathlib import Path

import numpy as np

# Take the steady-state functions without importing the package, whose dependencies the peers may lack.
sys.modules["helpers"] = types.ModuleType("helpers")
sys.modules["helpers"].__path__ = [str(Path(__file__).parents[2] / "helpers")]
from helpers.model import parts  # noqa: E402


def target(case, xp):
    """Log-likelihood of points in the unit cube, one a row, and the log volume that E_sat > E_c leaves."""
    E, mean, sd, n = (xp.asarray(case[name])[:, None] for name in ("energy", "mean", "sd", "n"))
    scatter, total, top = ((n - 1) * sd**2).sum(), n.sum(), case["top"]

    def log_likelihood(u):
        inside = ((u > 0) & (u < 1)).all(axis=1)
        v = {"K": 100.0} | {name: high * xp.where(inside, u[:, i], 0.5) for i, (name, high) in enumerate(top.items())}
        sigma = v.pop("sigma")
        if "E_sat" in v:
            inside &= v["E_sat"] > v["E_c"]
        predicted = getattr(parts, case["model"] + "_state")(E, **v)
        squares = scatter + (n * (mean - predicted) ** 2).sum(axis=0)
        return xp.where(inside, -total * xp.log(sigma * np.sqrt(2 * np.pi)) - squares / (2 * sigma**2), -1e30)

    return log_likelihood, np.log(62.5 / 75) if "E_sat" in top else 0.0


def with_particles(case, size, chain):
    import particles
    from particles import distributions, smc_samplers

    log_likelihood, log_room = target(case, np)

    class Model(smc_samplers.StaticModel):
        def loglik(self, theta, t=None):
            return log_likelihood(np.column_stack([theta[name] for name in case["top"]]))

    model = Model(prior=distributions.StructDist({name: distributions.Uniform() for name in case["top"]}))

    def run(seed):
        np.random.seed(seed)  # noqa: NPY002 (particles uses the global generator)
        smc = particles.SMC(fk=smc_samplers.AdaptiveTempering(model, wastefree=True, len_chain=chain), N=size)
        smc.run()
        return [smc.W @ smc.X.theta[name] for name in case["top"]], smc.logLt - log_room

    return run


def with_emcee(case, walkers, steps, differential):
    import emcee

    log_likelihood, dimensions = target(case, np)[0], len(case["top"])

    def run(seed):
        rng = np.random.default_rng(seed)
        candidates = rng.random((100 * walkers, dimensions))
        start = candidates[np.argsort(log_likelihood(candidates) + rng.gumbel(size=len(candidates)))[-walkers:]]
        moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.DEMove(gamma0=1), 0.2)] if differential else None
        sampler = emcee.EnsembleSampler(walkers, dimensions, log_likelihood, vectorize=True, moves=moves)
        sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(seed).get_state()), steps)
        return sampler.get_chain(discard=steps // 4).mean(axis=(0, 1)), np.nan

    return run


def halley_state(E, E_c, K):
    """The Geometric steady state by two Halley steps in u = x N / K, which JAX runs faster than our solver."""
    xp = parts.np
    ratio = E / E_c
    x = xp.clip(ratio, 1.001, 50)  # closer to the threshold, single precision needs the tangent instead
    u = x - 1 / x
    for _ in range(2):
        bend = x * xp.exp(-u)
        miss = u - x + bend
        slope = 1 - bend
        u = u - miss * slope / (slope**2 - miss * bend / 2)
    return K * xp.where(ratio > 1.001, u / x, 2 * xp.maximum(ratio - 1, 0))


def with_blackjax(case, size, moves, ess=0.5, double=False):
    import blackjax
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", double)  # single precision is over twice as fast
    parts.np = jnp
    parts.geometric_state = halley_state
    (log_likelihood, log_room), dimensions = target(case, jnp), len(case["top"])
    walk = blackjax.additive_step_random_walk.build_kernel()

    def stage(carry):
        key, state, log_evidence = carry
        key, now = jax.random.split(key)
        stride = 2.38 / dimensions**0.5 * jnp.linalg.cholesky(jnp.cov(state.particles.T))
        smc = blackjax.adaptive_tempered_smc(
            lambda u: jnp.where(((u > 0) & (u < 1)).all(), 0.0, -jnp.inf),
            lambda u: log_likelihood(u[None])[0],
            lambda k, s, density: walk(k, s, density, blackjax.mcmc.random_walk.normal(stride)),
            blackjax.additive_step_random_walk.init,
            {},
            blackjax.smc.resampling.systematic,
            ess,
            num_mcmc_steps=moves,
        )
        state, info = smc.step(now, state)
        return key, state, log_evidence + info.log_likelihood_increment

    @jax.jit
    def whole(seed):
        key, first = jax.random.split(jax.random.key(seed))
        start = blackjax.smc.tempered.init(jax.random.uniform(first, (size, dimensions)))
        _, state, log_evidence = jax.lax.while_loop(lambda carry: carry[1][2] < 1, stage, (key, start, 0.0))
        return state.weights @ state.particles, log_evidence - log_room

    return lambda seed: jax.device_get(whole(seed))


SETTINGS = {
    "particles": (
        with_particles,
        [{"size": 200, "chain": 25}, {"size": 1000, "chain": 10}, {"size": 500, "chain": 50}],
    ),
    "emcee": (with_emcee, [{"walkers": 128, "steps": 600, "differential": d} for d in (False, True)]),
    "blackjax": (
        with_blackjax,
        [
            {"size": 1000, "moves": 10},
            {"size": 1000, "moves": 10, "double": True},
            {"size": 1000, "moves": 20},
            {"size": 1000, "moves": 40},
            {"size": 2000, "moves": 5},
            {"size": 5000, "moves": 10},
            {"size": 1000, "moves": 5, "ess": 0.75},
        ],
    ),
}

if __name__ == "__main__":
    case, (build, options) = json.load(sys.stdin), SETTINGS[sys.argv[1]]
    results = []
    for option in options:
        run = build(case, **option)
        run(10**6)  # compiling and importing are not timed
        started = time.process_time()
        shares, evidences = zip(*[run(seed) for seed in range(case["seeds"])], strict=True)
        seconds = (time.process_time() - started) / case["seeds"]
        means = np.array(shares) * list(case["top"].values())
        results.append([str(option), seconds, means.tolist(), np.array(evidences).tolist()])
    json.dump(results, sys.stdout)
