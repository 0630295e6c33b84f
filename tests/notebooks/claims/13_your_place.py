assert evidence.verdict == "threshold" and table.is_tipping_point.tolist() == [False, False, True]
assert abs(sun.break_out(np.median(fit.threshold)) - sun.day("25 Jul")) < 5
assert np.quantile(evidence.E_c, 0.025) < sun.dose(sun.day("25 Jul")) < np.quantile(evidence.E_c, 0.975)
assert comparison.emcee_agrees.all() and abs(line["trend"] + 0.5) < 2 * line["trend_error"]
assert np.allclose(chances.iloc[:, 0], sites.p_past_threshold) and (chances.diff(axis=1).iloc[:, 1:] >= 0).all(
    axis=None
)
assert lags.iloc[0, 0] > lags.iloc[2, 0] > 1
