assert np.allclose(profiled.loc["geometric", ["best", "low", "high"]], [0.817, 0.739, 0.890], atol=0.003)
assert profiled.best["linear"] == profiled.low["linear"] == profiled.low["monod"] == 0
assert family.log_evidence.idxmax() == "monod" and not tips["monod"].is_tipping_point
assert abs(family.log_evidence["hyperbolic"] - family.log_evidence["geometric"]) < 0.5
assert list(family.tipping_point[["hyperbolic", "geometric", "step"]]) == ["yes", "yes", "no"]
assert abs(np.mean(tips["hyperbolic"].day) - np.mean(tips["geometric"].day) - 12) < 0.5
assert gaps.map(lambda pair: pair[0]).min(axis=None) > 0
assert gaps["site noise"].map(lambda pair: abs(pair[1])).max() < 1.5
