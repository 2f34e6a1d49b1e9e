"""The working of the options page. Its code prices the book from scratch, so it needs no private name."""

from pages import ui
from pages.options.book import Choices
from riskcore import words
from riskcore.options.book import DAYS, Book
from riskcore.options.methods import LABELS, BookLosses

_SOURCE = (
    "Black and Scholes (1973); Perdikouri (2011), §2.3, §2.4.1 and §5.1.3 to §5.1.5; Sadefo Kamdem (2003); "
    "Glasserman, Heidelberger and Shahabuddin (2000)"
)
_OPTION = (
    r"C = S e^{-qT}\Phi(d_1) - K e^{-rT}\Phi(d_2), \quad P = C - S e^{-qT} + K e^{-rT}, \quad "
    r"d_{1,2} = \frac{\ln(S/K) + (r - q \pm \sigma^2/2)\,T}{\sigma\sqrt T}"
)
_DIGITAL = r"\text{Digital call, put} = e^{-rT}\,\Phi(\pm d_2)"
_FORWARD = r"\text{Forward} = \frac{S}{1 + qT} - \frac{K}{1 + rT}"
_TILT = r"Z_j \sim N\left(\frac{\theta b_j}{1 - 2\theta\lambda_j},\ \frac{1}{1 - 2\theta\lambda_j}\right)"

_PRICING = """
def price(kind, s, k, t, r, q, vol):
    if kind == "stock":
        return s
    if kind == "forward":
        return s / (1 + q * t) - k / (1 + r * t)
    side, spread = -1 if "put" in kind else 1, vol * np.sqrt(max(t, 1e-30))
    d2 = (np.log(np.maximum(s, 1e-300) / k) + (r - q) * t) / spread - spread / 2
    cash = np.exp(-r * t) * norm.cdf(side * d2)
    if "digital" in kind:
        return cash
    return side * (s * np.exp(-q * t) * norm.cdf(side * (d2 + spread)) - k * cash)

def worth(moves, elapsed=0):
    move, total = dict(zip(factors, moves.T)), 0
    for kind, name, quantity, strike, years in book:
        spot, vol, income = underlyings[name]
        s = spot * np.maximum(1 + move["spot", name], 0)
        r, q = rate + move.get(("rate", None), 0), income + move.get(("income", name), 0)
        total += quantity * price(kind, s, strike, max(years - elapsed, 0), r, q, vol)
    return total
"""


def working(
    chosen: Choices, book: Book, found: BookLosses, past: tuple[ui.Data, list[str]] | None
) -> ui.Working:
    kinds = {position.kind for position in book.positions}
    prices = {
        _OPTION: any(position.is_option for position in book.positions),
        _DIGITAL: bool(kinds & {"digital_call", "digital_put"}),
        _FORWARD: "forward" in kinds,
    }
    level = chosen.confidence
    sensitivities = "; ".join(
        f"{factor.label} {words.money(slope)}"
        for factor, slope in zip(book.factors, found.expansion.slopes, strict=True)
    )
    steps = [
        f"The book is worth {words.money(book.value)} now. A year has {DAYS} trading days, volatilities stay as "
        "they are, and financing and dividends are left out of the profit.",
        *ui.maths(*(formula for formula, used in prices.items() if used)),
        f"{LABELS['full']} prices every position again in each scenario.",
        *ui.maths(*found.losses["full"].formulas(level)),
        f"{LABELS['delta_normal']} takes the loss to be a straight line in the factors' moves x, and leaves out "
        f"time decay. The slopes D, in money for a move of 100%, are: {sensitivities}.",
        *ui.maths(
            rf"L = -D^\top x, \quad s = \sqrt{{D^\top \Sigma D}} = {words.tex(found.losses['delta_normal'].sd)}"
        ),
        *ui.maths(*found.losses["delta_normal"].formulas(level)),
        f"{LABELS['delta_elliptical']} gives the same line a law with heavier tails and the same sd.",
        *ui.maths(*found.losses["delta_elliptical"].formulas(level)),
        f"{LABELS['delta_gamma']} adds the curvature and time decay. In independent normals Z the loss is a sum of "
        "parabolas, whose characteristic function is inverted numerically. Partial Monte Carlo puts the "
        "scenarios through the same parabolas.",
        *ui.maths(*found.losses["delta_gamma"].formulas(level)),
        "Importance sampling shifts and stretches each Z until that loss has its mean at its own VaR. A tenth of "
        "the draws stay plain and a tenth are widened, in case it misleads. Each draw is revalued in full, and "
        "weighted by its plain density over that of the mixture.",
        *ui.maths(_TILT),
    ]
    code = "\n".join([_inputs(book), _PRICING, *_scenarios(chosen, book, past), *_measures(chosen)])
    imports = "import numpy as np\nfrom scipy.stats import norm\n"
    if past:
        return past[0].working(steps, _SOURCE, f"\n{imports}\n{code}")
    return ui.Working(steps, _SOURCE, f"{imports}import riskcore as rc\n\n{code}")


def _inputs(book: Book) -> str:
    def short(*values: float) -> tuple[float, ...]:
        return tuple(float(f"{value:.14g}") for value in values)

    rows = [
        (p.kind, p.underlying, *short(p.quantity, *((0, 0) if p.kind == "stock" else (p.strike, p.years))))
        for p in book.positions
    ]
    underlyings = {u.name: short(u.spot, u.volatility, u.income) for u in book.underlyings}
    return "\n".join(
        [
            "book = [  # kind, underlying, quantity, strike, years",
            *(f"    {row!r}," for row in rows),
            "]",
            f"underlyings = {underlyings!r}  # spot, volatility, yield",
            f"rate = {book.rate:.14g}",
            f"factors = {[(factor.field, factor.underlying) for factor in book.factors]!r}",
        ]
    )


def _scenarios(chosen: Choices, book: Book, past: tuple[ui.Data, list[str]] | None) -> list[str]:
    spots, options = len(book.underlyings), chosen.options
    if past:
        return [
            f"past = np.log1p(returns[{past[1]!r}]).rolling({chosen.horizon}).sum().dropna()",
            f"moves = np.pad(np.expm1(past.to_numpy()), ((0, 0), (0, len(factors) - {spots})))",
            "covariance = np.atleast_2d(np.cov(moves.T))",
        ]
    volatilities = [round(factor.volatility, 14) for factor in book.factors]
    family = f", 'student_t', df={options['df']}" if chosen.moves == "student_t" else ""
    lines = [
        f"sds = np.array({volatilities}) * np.sqrt({chosen.horizon} / {DAYS})",
        f"covariance = np.outer(sds, sds) * {book.correlation_matrix.tolist()}",
        f"market = rc.Elliptical(0 * sds, covariance{family})",
        f"moves = market.simulate({options['draws']}, seed={options['seed']}).matrix.copy()",
    ]
    if chosen.moves == "lognormal":
        lines.append(f"moves[:, :{spots}] = np.expm1(moves - sds**2 / 2)[:, :{spots}]")
    return lines


def _measures(chosen: Choices) -> list[str]:
    level, elapsed = chosen.confidence, f", {chosen.horizon} / {DAYS}" if chosen.decay else ""
    return [
        "still, bumps = np.zeros(len(factors)), 1e-6 * np.eye(len(factors))",
        f"full = rc.Discrete(worth(still) - worth(moves{elapsed}))",
        "delta = rc.Elliptical(still, covariance).loss((worth(bumps) - worth(-bumps)) / 2e-6)",
        f'print(f"VaR {{full.value_at_risk({level}):,.2f}}, CVaR {{full.cvar({level}):,.2f}}")',
        f'print(f"Delta-normal VaR {{delta.value_at_risk({level}):,.2f}}")',
    ]
