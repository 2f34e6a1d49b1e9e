"""The words that holdings files use, in their headers and in their cells.

An ampersand joins two words that count only side by side.
"""

import re

from riskcore.history.reading import vocabulary
from riskcore.history.reading.vocabulary import phrases, spelled, tokens

ISIN = re.compile(r"[A-Z]{2}[A-Z\d]{9}\d")
TICKER = re.compile(r"\^?[A-Z\d]{1,6}([-./=: ][A-Z]{1,4})?\**")

QUOTES = spelled("bid ask volume high low cap marketcap 52 pe eps outstanding float enterprise")
AMOUNT = spelled("amount amounts betrag montant importe importo bedrag saldo")
_ROLE_WORDS = [
    ("foreign_rate", spelled("foreign&rate foreign&interest")),
    ("gain", spelled("unrealized unrealised mtm unrealisierter")),
    ("counter_currency", spelled("counter&currency")),
    ("value_currency", spelled("value&currency")),
    ("unused", QUOTES | spelled("""cost costs basis book gain gains loss profit pnl p&l pl change chg chng diff
        delta return purchase paid average avg realized realised prior previous prev beginning starting opening
        open dividend div income yield ytm ytw accrued accrual interest target benchmark index&weight active margin
        ratio acquisition acquired added invested borrowed lent traded voting field filing effective intrinsic
        day today fee fees commission einstand einstands einstandskurs einstandswert einstandspreis kaufkurs
        kaufwert kaufpreis kaufdatum gewinn verlust veränderung entwicklung vortag vorher stückzinsen revient pru
        variation prix&achat d&achat latente latentes coste costo de&compra carico medio maliyet kar zarar aankoop
        aankoopwaarde gak inköpskurs anskaffningsvärde gav hankinta hankittu voitto κόστος κτήσης""")),
    ("code", spelled("cusip sedol wkn identifier id conid figi cik")),
    ("strike", spelled("strike basispreis")),
    ("contract_rate", spelled("forward&rate contract&rate forward&price delivery&price terminkurs")),
    ("underlying", spelled("underlying basiswert")),
    ("right", spelled("put&call call&put putcall right option&type")),
    ("multiplier", spelled("multiplier mult multipl contract&size point&value multiplikator")),
    ("volatility", spelled("volatility implied&vol iv")),
    ("fx", spelled("fx fxrate exchange&rate devisenkurs wechselkurs de&change cambio wisselkoers kur")),
    ("duration", spelled("duration dur duración durata sensibilité")),
    ("payments", spelled("payments frequency freq")),
    ("coupon", spelled("coupon cpn kupon cupón cupom cedola zinssatz nominalzins κουπόνι")),
    ("maturity", spelled("""maturity matures expiry expiration fälligkeit endfälligkeit échéance vencimiento
        vencimento scadenza vervaldatum vade λήξη""")),
    ("settlement", spelled("value&date settlement&date settle&date delivery&date")),
    ("years", spelled("years yrs restlaufzeit maturity expiry")),
    ("date", vocabulary.DATE | spelled("as&of stichtag time period quarter")),
    ("detail", spelled("discriminator of&detail")),
    ("side", spelled("side direction long&short l&s buy&sell action")),
    ("kind", spelled("kind type typ class assetclass anlageklasse gattung art tipo classe clase tür sh&prn "
        "asset&category vermögenswertkategorie")),
    ("weight", spelled("""weight weights weighting wt wgt allocation alloc gewicht gewichtung anteil depotanteil
        poids pondération peso ponderación weging ağırlık vikt andel waga udział βάρος στάθμιση доля""")),
    ("price", vocabulary.FIELDS["price"] | spelled("unit&value slotkoers schlusskurs päätöshinta ltp")),
    ("quantity", spelled("nominal nominale nominaal face par nennwert")),
    ("notional", spelled("notional nominalwert")),
    ("value", spelled("""value val mv valuation exposure worth balance wert marktwert kurswert depotwert valeur
        valorisation valor valoración valore controvalore waarde marktwaarde değer değeri tutar värde arvo
        marknadsvärde verdi wartość αξία αποτίμηση стоимость 評価額 市值""")),
    ("price", vocabulary.FIELDS["close"] | vocabulary.FIELDS["last"] | spelled("mark quote nav spot")),
    ("quantity", spelled("""shares shrs prnamt quantity qty units contracts stück stückzahl stücke stk anzahl
        bestand menge anteile quantité qté cantidad títulos quantità quantidade aantal antal adet lot ilość liczba
        kpl määrä τεμάχια ποσότητα количество 数量""")),
    ("amount", AMOUNT | spelled("position positions holding holdings held pos size long short")),
    ("currency", vocabulary.CURRENCY | spelled("cur crncy whg para&birimi valuutta marktwährung")),
    ("account", spelled("account acct depot konto compte cuenta plan")),
    ("group", spelled("""group sector industry category region sektor branche gruppe secteur groupe grupo settore
        sektör κλάδος""")),
    ("series", spelled("series")),
    ("proxy", spelled("proxy")),
    ("isin", spelled("isin")),
    ("ticker", spelled("""ticker tickers symbol symbols symbole symbool símbolo simbolo sembol tic ric code epic
        kod kodu código emittententicker tunnus σύμβολο тикер 銘柄コード 证券代码""")),
    ("name", vocabulary.NAME | spelled("""description product produkt produit producto prodotto investment issuer
        holding holdings position bezeichnung libellé désignation descripción descrizione omschrijving namn navn
        nimi arvopaperi portfolio manager filer""")),
]  # fmt: skip
"""A column takes the first role that its header's words and its cells both fit."""
_PERCENT_ROLES = {"unused", "gain", "foreign_rate", "volatility", "coupon", "weight"}
_WHOLE_PORTFOLIO = spelled("portfolio nav account acct assets fund total value mv holding holdings depot")
LOCAL = spelled("local lokale lokal lokaler locale market&currency marktwährung trading price quote")
IN_BASE = spelled("base reporting basiswährung")
BASE = IN_BASE | spelled("portfolio fund account reference depotwährung")
CURRENT = spelled("""market mkt current ending last close closing mark net mod modified akt aktueller marktwert
    kurswert marktwaarde asset prn maturity expiry expiration""")
"""Among several headers for one field, one with such a word is preferred."""
ACTIVITY = spelled("trade trades transaction transactions transaktion activity run execution dividends")
TRADES = spelled("""transaction transaktion order proceeds execution commission comm fee fees gebühren frais
    transactiekosten trade&price trans&code""")
VALUATION = spelled("""market&value mkt&val current&price current&value last&price mark&price position&value
    unrealized unrealised""")

CASH = spelled("""cash bargeld kasse barmittel liquidität kontostand guthaben bankguthaben verrechnungskonto
    liquidités espèces trésorerie efectivo liquidez liquidità contanti caixa kas liquiditeiten nakit likvida
    kontanter gotówka μετρητά διαθέσιμα деньги 現金 现金 money&market geldmarkt sweep deposit deposits
    pending&activity current&account""")
BOND = spelled("""bond bonds fixed&income treasury treasuries treas gilt gilts bund bundesanleihe anleihe anleihen
    renten obligation obligations bono bonos renta&fija obbligazione obbligazioni obligatie obligaties tahvil
    ομόλογο ομόλογα prn bill bills""")
FORWARD = spelled("forward forwards fwd devisentermingeschäft termingeschäft à&terme")
FUTURE = spelled("future futures fut futuro futuros")
OPTION = spelled("option options opt fop optionen opciones opties call calls put puts")
UNPRICED_NAMES = spelled("swap swaps swaption warrant warrants optionsschein optionsscheine cfd cfds")
UNPRICED = UNPRICED_NAMES | spelled("war cds irs trs")
SHARES = spelled("equity equities stock stocks stk shares aktie aktien actions etf etfs")
FUND = spelled("fund funds fonds fondo etf etfs ucits")
PORTFOLIO = spelled("fund portfolio account trust strategy report")
ISSUER = FUND | spelled("trust inc corp plc ltd")
CLASSES = CASH | BOND | FORWARD | FUTURE | OPTION | UNPRICED | SHARES | spelled("funds derivatives")
BUY = spelled("buy bought kauf achat compra acquisto koop alış")
SELL = spelled("sell sold sale verkauf vente venta vendita verkoop satış")
LONG = BUY | spelled("long l b largo uzun")
SHORT = SELL | spelled("short s ss written leerverkauf corto kısa")
TOTAL = spelled("""total totals subtotal subtotals sum summe zwischensumme gesamt gesamtwert gesamtsumme depotwert
    totale totaal totalt totaux toplam suma summa razem yhteensä kaikki celkem összesen σύνολο итого всего 合計 合计
    net&assets net&asset nav portfolio&value account&value""")
_FILLER = spelled("""and or in at of on the und et y e en de grand sub net account accounts portfolio value market
    balance bank investments equivalents equivalent other assets asset holdings positions held available money
    us u s dollar dollars euro euros sterling pound yen franc general genel fx ftx long short""")


def roles_of(header: str) -> list[str]:
    """Return the roles that a column may have, going by its header alone."""
    header_words = phrases(header)
    roles = [role for role, role_words in _ROLE_WORDS if header_words & role_words]
    if tokens(header) == ["rate"]:
        return ["rate"]
    if "ticker" in roles:  # as in "Symbol/CUSIP"
        return [role for role in roles if role not in ("code", "isin")]
    if (
        not is_percent(header)
        or not _PERCENT_ROLES.isdisjoint(roles)
        or header_words & vocabulary.FIELDS["price"]
    ):
        return roles
    return ["weight"] if header_words & _WHOLE_PORTFOLIO else []


def is_percent(header: str) -> bool:
    return "%" in header or mentions(header, vocabulary.PERCENT)


def mentions(text: str, known: frozenset[str]) -> bool:
    return bool(text) and not known.isdisjoint(phrases(text))


def is_label(text: str, known: frozenset[str]) -> bool:
    """Tell whether a text has one of these words, and nothing that would make it the name of a security."""
    if not mentions(text, known):
        return False
    label_words = {word for phrase in phrases(text) & (known | CLASSES) for word in phrase.split("&")}
    return all(word.upper() in vocabulary.CODES for word in set(tokens(text)) - label_words - _FILLER)


def is_deal(text: str) -> bool:
    """Tell whether a cell names a purchase or a sale, as "Market buy" and "You sold ALFA" do."""
    cell_words = tokens(text)
    is_order = cell_words[:1] in (["you"], ["market"], ["limit"], ["stop"]) or len(cell_words) == 1
    return is_order and not (BUY | SELL).isdisjoint(cell_words[:2])


def may_be_total(name: str) -> bool:
    """Tell whether a name begins or ends as that of a subtotal does, such as "Total Energy"."""
    name_words = vocabulary.fold(name).replace("sub-", "sub").split()
    return not TOTAL.isdisjoint(name_words[:1] + name_words[-1:]) and not mentions(name, ISSUER)
