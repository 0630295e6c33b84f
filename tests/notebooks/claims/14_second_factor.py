assert chances.loc["Geometric model":"Prior for E_c up to 10"].min(axis=None) > 0.945
assert 0.7 < chances.nonabundant["Linear model"] < 0.9 and abs(chances.nonabundant["Step model"] - 0.5) < 0.15
assert np.allclose(chances.loc["K differs too", ["all", "absolute"]], 0.9, atol=0.06)
assert sizes["2.5%"].item() < 12 < sizes["97.5%"].item()
assert rows[0]["low"] < 0.5 < rows[0]["high"] and sun.day(rows[-1]["estimate"]) < sun.day(rows[-3]["estimate"])
