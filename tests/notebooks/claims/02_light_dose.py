assert abs(b - casey.SHARPNESS) < b_error and abs(peak - casey.PEAK) < peak_error
later = check["date: clear sky"].map(sun.day) - check["date: reconstructed"].map(sun.day)
assert later.between(1, 16).all()
rates = check.filter(like="rate")
miss = (rates.div(rates["rate: paper"], axis=0) - 1).abs().max()
assert miss["rate: reconstructed"] < min(0.1, miss["rate: clear sky"] / 3)
assert ((rates["rate: clear sky"] / rates["rate: paper"] - 1).abs() > 0.1).sum() >= 4
