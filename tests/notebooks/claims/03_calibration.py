gap = (ours.mean() - fit.summary()["mean"]).abs() / fit.summary().sd
assert gap.max() < 0.15 and abs(log_evidence - fit.log_evidence) < 0.3
assert np.allclose([low, median, high], [0.735, 0.816, 0.89], atol=0.015)
assert ((found["mean"] - found.truth).abs() < 4 * found.sd).all()
assert np.ptp(repeats.E_c) < 0.3 * fit.samples["E_c"].std()
assert check.agrees and abs(fit.log_evidence - exact.log_evidence) < 0.15
assert h.cross_check(hard, seed=seed).agrees and not naive.agrees and R_hat > 1.5 and memory < 100
stages_taken = repeats.groupby("settings").stages
assert stages_taken.min()["paper"] > 200 and stages_taken.max()["default"] < 15
first_values = {name: column.to_numpy() for name, column in values_of(start).items()}
assert np.allclose(scores, posterior.log_likelihood(posterior.prior.fixed | first_values))
