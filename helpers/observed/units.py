"""Units of light in their many spellings, and what each is worth as a daily dose.

A unit is an amount, such as µmol or MJ, and then the areas and periods that it is divided by. One that is not wholly
understood has no worth, so it is refused wherever it would have to be converted. Only a count of photons converts
exactly. Lux, watts and joules need a factor from the user, and a share of surface light needs that light.

Observations keep their own unit until they meet a light curve. `dose_factor` converts them there.
"""

import re
import unicodedata
from dataclasses import dataclass

from helpers.errors import InputError, WayOut
from helpers.observed.light import LIGHT_UNIT, YEAR
from helpers.observed.observations import Observations

DAY = 86_400.0
BRIGHTEST_DAY = 90.0  # mol m⁻² d⁻¹: no day on Earth gives more
BRIGHTEST_MOMENT = 5000e-6 * DAY  # the same unit: over twice the noon sun, which leaves room for cloud edges and waves
PHOTONS_A_JOULE = {"It is all of sunlight": 2.1e-6, "It is PAR alone": 4.6e-6}  # mol of PAR
PREFIXES = {"": 1.0, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}
AREAS = {"m": 1.0, "dm": 1e-2, "cm": 1e-4, "mm": 1e-6, "ft": 0.3048**2}  # in square metres
PERIODS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": DAY, "wk": 7 * DAY, "month": YEAR * DAY / 12, "yr": YEAR * DAY}
SYMBOLS = {  # each word, and the symbol that stands for it
    r"(micro|mu|u) ?(?=mol|e|w)": "µ",
    r"um(?=\W+m\W*2)": "µmol",
    r"milli ?": "m",
    r"kilo ?": "k",
    r"mega ?|m(?=j)": "M",
    r"(?P<prefix>[µmk]?)(moles?|mols|einsteins?|einst?)(?![a-z])": r"\g<prefix>mol",
    r"(?P<prefix>[µmkM]?)(?:(?P<w>w)atts?|(?P<j>j)oules?)": r"\g<prefix>\g<w>\g<j>",
    r"(square|squared|sq|photons?|phot|quanta|par)(?![a-z])": "",
    r"centimet(er|re)s?": "cm",
    r"met(er|re)s?": "m",
    r"sec(ond)?s?(?![a-z])": "s",
    r"minutes?": "min",
    r"(hours?|hrs?)(?![a-z])": "h",
    r"days?(?![a-z])": "d",
    r"weeks?": "wk",
    r"months": "month",
    r"(years?|annum|y|a(?=\W*-1)|(?<=/)a)(?![a-z])": "yr",
}
AMOUNT = re.compile(r"(?<![a-zµM])([µmkM]?) ?(mol|e|wh|w|j)(?=m\W?\W?2|[^a-z]|$)")
DIVISOR = re.compile(
    rf"(?:[ ./*·(]|per )*(?:(?P<area>{'|'.join(AREAS)})(?:[ .^]*-?2(?!\d)|(?![a-z\d]))"
    rf"|(?P<count>\d*\.?\d+)? ?(?P<period>{'|'.join(PERIODS)})(?:[ .^]*-?1(?!\d)|(?![a-z\d])))"
)
SCALED = (
    r"[x×*/] ?10+(?![\d.]| ?(min|s|h|d))|10 ?\^|\de-?\d|thousand|million|(\b10+|\b10-?\d) ?[µmkM]?(mol|e\b|w|j|lux)"
)
WAVEBAND = r"(?<![a-z])(e[dsou]|l[uw])[ (]?[3-8]\d\d(?!\d)|(?<![a-z])(nm|uv-?[abr]?|nir)(?![a-z])"
ABOUT_LIGHT = r"light|irrad|radia|surface|transmi|photon|quant|einstein|(?<![a-z])(par|ppfd|pfd|dli|si|sun|io?|[uµ]e)\b"
WHOLE_DAYS = r"daily (mean|av)|mean daily|24.?h"


@dataclass(frozen=True)
class Unit:
    """A unit of light.

    Attributes:
        label: Its usual spelling or, if it is not wholly understood, the user's.
        dose: One of it, in mol m⁻² d⁻¹. None if it has no exact worth, as when it does not count photons.
        momentary: Whether it gives a daily dose only as a mean over 24 hours.
        factors: If it does not count photons, the usual factors to µmol m⁻² s⁻¹ (if momentary) or to a dose, by what
            they suppose. They are offered and checked against, and never applied unasked.
    """

    label: str
    dose: float | None = None
    momentary: bool = False
    factors: tuple[tuple[str, float], ...] = ()

    def ways_out(self) -> list[WayOut]:
        """How readings in this unit can be turned into photons."""
        usual = [WayOut(meaning, {"factor": factor}) for meaning, factor in self.factors if "calibr" not in meaning]
        target = MICROMOLES if self.momentary else DOSE
        return [*usual, WayOut(f"Use a factor of your own, to {target.label}", {"factor": None})]


DOSE = Unit(LIGHT_UNIT, 1.0)
MICROMOLES = Unit("µmol m⁻² s⁻¹", 1e-6 * DAY, momentary=True)
SURFACE = Unit("% of surface light")
SURFACE_SHARE = Unit("fraction of surface light")


def light_unit(text: str, is_light: bool = False, step: float = DAY) -> Unit | None:
    """Find the unit of light that a header or a label names.

    Args:
        text: Such as 'PAR (µmol/m²/s)'.
        is_light: Whether the text is known to be about light. A bare '%' or 'µmol' counts only if it is, or says so.
        step: The seconds between readings, over which a total with no period, such as MJ/m², is taken to run.

    Returns:
        The unit, or None if there is none.

    Example:
        >>> unit = light_unit("PAR (micromoles/m2/sec)")
        >>> print(unit.label, round(unit.dose, 4))
        µmol m⁻² s⁻¹ 0.0864
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=PAR)|_", " ", text).replace("mJ", "millij")
    words = unicodedata.normalize("NFKC", spaced).casefold().replace("μ", "µ").replace("−", "-").replace("–", "-")
    is_light = is_light or bool(re.search(ABOUT_LIGHT, words))
    symbols = words
    for spelling, symbol in SYMBOLS.items():
        symbols = re.sub(rf"(?<![a-z])(?:{spelling})", symbol, symbols.replace("millij", "m j"))
    units = (_divided(amount, is_light, step, text) for amount in AMOUNT.finditer(symbols))
    unit = next(filter(None, units), None) or _illuminance(symbols)
    is_one_band = re.search(WAVEBAND, words) and not re.search(r"400\D{1,6}700", words)
    if is_one_band or (unit and re.search(SCALED, symbols)):
        return Unit(_as_typed(text), momentary=bool(unit and unit.momentary))
    if unit or not is_light or re.search(r"shad|reduc|cloud", words):  # 70% shade is not 70% light
        return unit
    if re.search(r"%|\b(percent|pct|perc\b)", words):
        return SURFACE
    return SURFACE_SHARE if re.search(r"\b(frac|prop)", words) else None


def _divided(amount: re.Match[str], is_light: bool, step: float, typed: str) -> Unit | None:
    """The unit that starts with this amount. None if it is not one of light, as µmol/L or a lone E is not."""
    prefix, base = amount.groups()
    area = period = count = ""
    end = amount.end()
    while (divisor := DIVISOR.match(amount.string, end)) and not (area and period):
        if (area and divisor["area"]) or (period and divisor["period"]):
            break
        if (
            not area and prefix == "µ" and re.fullmatch(r"[ .][dh]|[ .]yr", amount.string[end:])
        ):  # PAR_umol_D is a sensor
            break
        area = area or divisor["area"] or ""
        period, count = period or divisor["period"] or "", count or divisor["count"] or ""
        end = divisor.end()
    has_more = re.match(r" *(/|per )|[ .]*[a-z]+\^?-\d|\^?-\d", amount.string[end:])
    may_be_a_letter = base != "mol" and (prefix, base) != ("µ", "e") and not (area and (period or base != "e"))
    if may_be_a_letter or not (is_light or (area and (period or base != "mol"))):
        return None
    if not (area or period or has_more) and prefix == "µ":  # the customary 'µmol' or 'µE'
        period = "s"
    is_total = not period and base != "w"
    if has_more or (base == "w" and period) or (is_total and base in ("mol", "e") and (prefix == "µ" or step < DAY)):
        return Unit(_as_typed(typed))
    seconds = float(count or 1) * PERIODS[period] if period else step
    size = PREFIXES[prefix] / AREAS[area or "m"]
    per_period = (
        "" if not period else f" {period}⁻¹" if not count else " d⁻¹" if seconds == DAY else f" per {count} {period}"
    )
    label = f"{prefix}{dict(w='W', j='J', wh='Wh').get(base, 'mol')} {area or 'm'}⁻²{per_period}"
    if base in ("mol", "e"):
        return Unit(label, size * DAY / seconds, momentary=seconds < DAY)
    scale = 1e6 * size if base == "w" else size * (3600 if base == "wh" else 1) * DAY / seconds
    factors = tuple((meaning, float(f"{moles * scale:.3g}")) for meaning, moles in PHOTONS_A_JOULE.items())
    return Unit(label, momentary=base == "w", factors=factors)


def _illuminance(symbols: str) -> Unit | None:
    """Lux and its kin, whose factor depends on the sensor and the water."""
    match = re.search(
        r"(?<![a-z])(?:(k ?)?(?:lux|lx)|(?:lum|lumens?|lm)\W*(ft|foot|m)?|(foot.?candles?|fc))(?![a-z])", symbols
    )
    if not match:
        return None
    label, usual = ("klux", 18.5) if match[1] else ("lux", 0.0185)
    if match[3] or match[2] in ("ft", "foot"):
        label, usual = "lum/ft²", 0.2
    return Unit(label, momentary=True, factors=(("A calibration in sunlight", usual),))


def _as_typed(text: str) -> str:
    bracketed = re.search(r"[(\[](.*)[)\]]", text)
    band = re.search(WAVEBAND, text.lower().replace("_", " "))
    return bracketed[1] if bracketed and not (band and band.start() < bracketed.start()) else text


def dose_factor(obs: Observations) -> float:
    """The factor that brings a survey's energy to the unit of a light curve, mol m⁻² d⁻¹.

    Args:
        obs: The survey.

    Returns:
        What to multiply the energy by. It is 1 if no unit is stated, of which `dose_warning` warns.

    Raises:
        InputError: Where no exact factor exists, or where the readings may be of a moment and not of whole days.
    """
    unit = light_unit(obs.energy_unit, bool(light_unit(f"{obs.energy_name} {obs.energy_unit}")))
    start = f"The light curve is in {LIGHT_UNIT}, but the survey's energy"
    own_unit = WayOut("It is light, in another unit", {"energy_unit": None})
    if not obs.has_energy:
        raise InputError("A growth curve with no energy cannot be set against a light curve.", options=["energy"])
    if unit in (SURFACE, SURFACE_SHARE):
        surface = WayOut(f"Give the annual mean just under the surface, in {LIGHT_UNIT}", {"surface_light": None})
        raise InputError(f"{start} is in {obs.energy_unit}.", ways_out=[surface])
    if obs.energy_unit and not (unit and unit.dose):
        ways = unit.ways_out() if unit and unit.factors else [own_unit]
        raise InputError(f"{start} is in {obs.energy_unit}, which does not convert to that exactly.", ways_out=ways)
    if not obs.energy_unit and obs.energy.max() > BRIGHTEST_DAY:
        cause = f"has no stated unit, and {obs.energy.max():,g} is impossible as a daily dose."
        raise InputError(f"{start} {cause}", ways_out=[own_unit])
    if obs.source.get("may_be_momentary"):
        ways = [
            WayOut("They are means over day and night", {"energy_unit": f"{obs.energy_unit}, daily mean"}),
            WayOut(
                "They are readings at one time of day, with a factor to a dose",
                {"factor": None, "energy_unit": "mol/m2/d"},
            ),
        ]
        raise InputError(f"{start} is in {obs.energy_unit}. A midday reading would give a wrong date.", ways_out=ways)
    return unit.dose if unit and unit.dose else 1.0


def dose_warning(obs: Observations) -> str:
    """What `dose_factor` had to assume, as the text of a warning. It is empty if nothing was."""
    if obs.energy_unit:
        return ""
    return f"The survey's energy has no stated unit (energy_unit=). Dates hold only if it is in {LIGHT_UNIT}."
