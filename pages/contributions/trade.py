"""What if I trade this? The first-order estimate beside the exact change, and the best hedge."""

import math

from pages import ui
from pages.contributions import setting as contributions_setting
from pages.contributions.setting import Setting
from riskcore import limits, words
from riskcore.analysis.old_exposure import amounts
from riskcore.charts.contributions import trade_chart
from riskcore.portfolio.contributions.trades import Trade, best_hedge, usual_size, what_if


def show() -> None:
    controls, main = ui.columns()
    with controls:
        data = ui.data("us_stocks")
        asset = data.pick("trade", "Asset", data.weights.abs().idxmax(), list(data.history.table.columns))
        usual = usual_size(data.value)
        label = ui.plain(data.unit.title("Amount to buy"))
        size = ui.number(
            "amount",
            label,
            -usual,
            -limits.MONEY,
            limits.MONEY,
            usual / 2,
            help="A negative amount is a sale.",
        )
        setting = contributions_setting.controls(data, roomy=False)
    with main:
        model = setting.model.including([asset])
        setting = Setting(model, setting.measure, setting.confidence, setting.estimator)
        market, held = model.market(), amounts(model.data)
        hedge = ui.cached(best_hedge, market, held, asset, setting.measure, confidence=setting.confidence)
        trade = what_if(
            market,
            held,
            asset,
            size,
            setting.measure,
            confidence=setting.confidence,
            estimator=setting.estimator,
            hedge=hedge,
        )
        money = data.unit.text
        best = (
            "none"
            if math.isnan(hedge.size) or not hedge.size
            else f"{'Sell' if hedge.size < 0 else 'Buy'} {money(abs(hedge.size))}"
        )
        ui.headline(
            ui.Number(
                "First-order estimate", money(trade.estimate), f"{words.percent(trade.slope)} of the amount"
            ),
            ui.Number(f"Exact change in {trade.name}", money(trade.change), f"from {money(trade.before)}"),
            ui.Number("Best hedge", best, "" if math.isnan(hedge.size) else f"leaves {money(hedge.risk)}"),
        )
        ui.sentence(trade.sentence(data.unit))
        ui.chart(trade_chart(trade, data.unit), "Risk by size of trade")
        ui.notes([*trade.notes, *model.data.notes[len(data.notes) :]])
        ui.caption(f"The trade is against cash, so the other positions stay. {setting.in_words()}")
    contributions_setting.limit(data, f"{trade.name} after the trade", trade.after)
    ui.working(lambda: _working(setting, trade))


def _working(setting: Setting, trade: Trade) -> ui.Working:
    code = f"""{setting.code()}
asset = {trade.asset!r}
one = pd.Series(1.0, [asset]).reindex(returns.columns, fill_value=0.0)
size = {trade.size:.15g}
print(f"Exact change {{risk(amounts + size * one) - risk(amounts):,.0f}}")"""
    if trade.asset in setting.model.data.weights.index[setting.model.data.weights != 0]:
        code += f"""
slopes = rc.contributions(market, amounts, {setting.arguments}) / amounts
print(f"First order {{size * slopes[asset]:,.0f}}")"""
    if not math.isnan(trade.hedge.size):
        code += f'\nprint(f"After the best hedge {{risk(amounts + {trade.hedge.size:.12g} * one):,.0f}}")'
    steps = [setting.in_words(), *ui.maths(*trade.formulas())]
    return setting.model.data.working(steps, "Sadefo Kamdem (2003), §5.4; Duman (2012), §3.5.5", code)
