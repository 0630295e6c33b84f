from scipy.integrate import odeint

years = np.linspace(0, 10, 101)
cover = h.simulate("geometric", years, between, r=1, N0=0.05 * K, **values)
omega = 3
for constant, is_right in [(1 / (omega * E_c), True), (1 / E_c, False)]:  # ours, and the one that the paper prints

    def change(B, t, constant=constant):
        return constant * (between * (1 - np.exp(-omega * B)) - E_c * omega * B)

    biomass = odeint(change, -np.log(0.95) / omega, years, rtol=1e-11, atol=1e-13)[:, 0]
    assert np.allclose(K * (1 - np.exp(-omega * biomass)), cover, atol=1e-6 * K) == is_right
assert not np.allclose(by_formula[:2], direct[:2], rtol=0.01, atol=0)
