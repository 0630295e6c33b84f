assert sum(misfit.p < 1e-4) == 5
assert (widths["Site noise"] > widths["Pooled noise"]).all()
assert np.allclose(widths.loc[scenario].iloc[:3], [5, 36, 19], atol=[1, 9, 4])
assert widths.loc[scenario].iloc[3] > 3 * widths.loc[scenario].iloc[2]
assert 0.015 < threshold_dates(thresholds["With E_c up to 10"][scenario], sun)["share_without"] < 0.035
assert widths["Site noise"].idxmin() == scenario and np.isinf(widths["Site noise"]).sum() == 4
medians = pd.DataFrame(thresholds).map(lambda draws: sun.break_out(np.median(draws)))
assert ((medians["Site noise"] - medians["Pooled noise"]).abs() > 21).sum() == 3
assert (factors < 1).all(axis=None)
assert sum(chance > 0.6 for chance in found.pooled.iloc[0]) == 2
assert list(verdicts[:2]) == ["cannot be decided", "fails"] and "fails" not in verdicts[2:]
