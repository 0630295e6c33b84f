assert (rate_gap < 1).all() and (date_gap < table.paper_date_sd_days.clip(lower=2)).all()
assert min(after_solstice) > 0.95
assert (past.all(axis=1).sum(), past.any(axis=1).sum()) == (3, 7)
assert (yearly.iloc[:, 1] / yearly.iloc[:, 0]).between(0.79, 1).all()
assert table.is_tipping_point.all()
assert [tip.is_tipping_point for tip in worked_tips.values()] == [False, False, True]
assert "(no date to" in varied["Sites differ"][table.index.get_loc(("side", "all"))]
assert abs(sun.day(varied["As above"][1].split(" (")[0]) - sun.day(varied["Sites differ"][1].split(" (")[0])) > 28
assert (table.rate_mean["side"] < table.rate_mean["top"]).all()
assert np.mean(worked["linear"].threshold < obs.energy.min()) > 0.9
assert (date_gap < 3).all() and abs(table.rate_mean.iloc[4] - 6.7) < 0.1
