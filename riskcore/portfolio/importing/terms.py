"""The words that holdings files use, in their headers and in their cells.

An ampersand joins two words that count only side by side.
"""

import re

from riskcore.history.reading import vocabulary
from riskcore.history.reading.vocabulary import phrases, spelled, tokens

ISIN = re.compile(r"[A-Z]{2}[A-Z\d]{9}\d")
TICKER = re.compile(r"\^?[A-Z\d]{1,6}([-./=: ][A-Z]{1,4})?\**")

QUOTES = spelled("bid ask volume high low cap marketcap 52 pe eps")
_ROLE_WORDS = [
    ("foreign_rate", spelled("foreign&rate foreign&interest")),
    ("gain", spelled("unrealized unrealised mtm")),
    ("unused", QUOTES | spelled("""cost costs basis book gain gains loss profit pnl p&l pl change chg chng diff
        delta return purchase paid average avg realized realised prior previous prev beginning starting opening
        open dividend div income yield ytm ytw accrued accrual interest target benchmark index&weight active margin
        ratio acquisition acquired added invested borrowed lent traded voting field filing effective intrinsic
        day today fee fees commission einstand einstands einstandskurs einstandswert einstandspreis kaufkurs
        kaufwert kaufpreis kaufdatum gewinn verlust veränderung entwicklung vortag vorher stückzinsen revient pru
        variation prix&achat d&achat latente latentes coste costo de&compra carico medio maliyet kar zarar aankoop
        aankoopwaarde gak inköpskurs anskaffningsvärde gav hankinta hankittu voitto κόστος κτήσης""")),
    ("code", spelled("cusip sedol wkn identifier id conid figi cik")),
    ("strike", spelled("strike forward&rate contract&rate forward&price delivery&price terminkurs basispreis")),
    ("underlying", spelled("underlying basiswert")),
    ("right", spelled("put&call call&put putcall right option&type")),
    ("multiplier", spelled("multiplier mult multipl contract&size point&value multiplikator")),
    ("volatility", spelled("volatility implied&vol iv")),
    ("fx", spelled("fx fxrate exchange&rate devisenkurs wechselkurs de&change cambio wisselkoers kur")),
    ("duration", spelled("duration dur duración durata sensibilité")),
    ("payments", spelled("payments frequency freq")),
    ("coupon", spelled("coupon cpn kupon cupón cupom cedola zinssatz nominalzins κουπόνι")),
    ("maturity", spelled("""maturity matures expiry expiration fälligkeit endfälligkeit échéance vencimiento
        vencimento scadenza vervaldatum vade λήξη value&date settlement&date settle&date delivery&date""")),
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
    ("amount", spelled("amount amounts betrag montant importe importo bedrag saldo")),
    ("holding", spelled("position positions holding holdings held pos size")),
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
_PERCENT_ROLES = ("unused", "foreign_rate", "volatility", "coupon", "weight")
_WHOLE_PORTFOLIO = spelled("portfolio nav account acct assets fund total value mv holding holdings depot")
LOCAL = spelled("local lokale lokal lokaler locale market&currency marktwährung trading price quote")
BASE = spelled("base reporting portfolio fund account reference basiswährung depotwährung")
CURRENT = spelled(
    "market mkt current ending last close closing mark net mod modified akt aktueller asset prn"
)
"""Among several headers for one field, one with such a word is preferred."""
TRADES = spelled("""transaction order proceeds execution commission comm fee fees trade&price t&price transaktion
    gebühren transactiekosten frais""")
VALUATION = spelled("market&value mkt&val current&price current&value last&price mark&price position&value")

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
UNPRICED = spelled(
    "swap swaps swaption warrant warrants war optionsschein optionsscheine cfd cfds cds irs trs"
)
SHARES = spelled("equity equities stock stocks stk shares aktie aktien actions etf etfs")
ISSUER = spelled("fund funds fonds fondo etf etfs ucits trust index inc corp plc ltd")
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
    if header_words - {"rate", "pct", "percent"} == set() and "rate" in header_words:
        return ["rate"]
    if "ticker" in roles:  # as in "Symbol/CUSIP" and "Security code"
        roles = [role for role in roles if role not in ("code", "isin")]
    if not is_percent(header):
        return roles
    if header_words & vocabulary.FIELDS["price"] and "unused" not in roles:
        return ["price"]
    if percent_roles := [role for role in roles if role in (*_PERCENT_ROLES, "gain")]:
        return ["unused"] if "gain" in percent_roles else percent_roles
    return ["weight" if header_words & _WHOLE_PORTFOLIO else "percent"]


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
