"""The words that lists of holdings use, in their titles and in their cells."""

import re

from riskcore.history.reading import vocabulary
from riskcore.history.reading.vocabulary import phrases, spelled, tokens

ISIN = re.compile(r"[A-Z]{2}[A-Z\d]{9}\d")
TICKER = re.compile(r"\^?[A-Z\d]{1,6}([-./=: ][A-Z]{1,4})?\**")

_TITLES = {
    "dealing": spelled("transaction commission comm proceeds fee fees settlement transaktion gebühren"),
    "other": spelled("""cost costs book gain gains loss profit pnl p&l pl change chg chng diff return purchase
        paid average avg unrealized unrealised realized realised prior previous prev opening open high low
        volume dividend div income yield ytm ytw accrued interest 52 cap target benchmark index&weight active
        margin multiplier mult ratio pe eps acquisition invested einstand einstandskurs einstandswert
        einstandspreis kaufkurs kaufwert kaufpreis gewinn verlust veränderung entwicklung vortag stückzinsen
        revient pru achat variation value&latente values&latentes coste costo compra carico medio maliyet kar
        zarar aankoop aankoopwaarde gak inköpskurs anskaffningsvärde gav κόστος κτήσης"""),
    "foreign_rate": spelled("foreign&rate foreign&interest"),
    "strike": spelled("strike forward&rate contract&rate forward&price delivery&price terminkurs"),
    "fx": spelled("fx fxrate exchange&rate devisenkurs wechselkurs de&change cambio wisselkoers kur"),
    "duration": spelled("duration dur duración durata sensibilité"),
    "payments": spelled("payments frequency freq"),
    "coupon": spelled("coupon cpn kupon cupón cupom cedola zinssatz nominalzins κουπόνι"),
    "years": spelled("years yrs restlaufzeit"),
    "maturity": spelled("""maturity matures expiry expiration fälligkeit endfälligkeit échéance vencimiento
        vencimento scadenza vervaldatum vade λήξη"""),
    "date": vocabulary.DATE | spelled("as&of stichtag"),
    "weight": spelled("""weight weights weighting wt wgt allocation alloc gewicht gewichtung anteil depotanteil
        poids pondération peso ponderación weging ağırlık vikt andel waga udział βάρος στάθμιση доля"""),
    "currency": vocabulary.CURRENCY | spelled("cur crncy whg para&birimi divisa"),
    "price": (vocabulary.FIELDS["price"] | vocabulary.FIELDS["close"] | vocabulary.FIELDS["last"])
    | spelled("mark quote nav ltp slotkoers"),
    "quantity": spelled("""shares quantity qty units nominal nominale nominaal face par contracts stück stückzahl
        stücke stk anzahl bestand menge nennwert anteile quantité qté cantidad títulos quantità quantidade aantal
        antal adet lot ilość liczba τεμάχια ποσότητα количество 数量"""),
    "notional": spelled("notional"),
    "value": spelled("""value val mv valuation exposure worth balance wert marktwert kurswert depotwert valeur
        valorisation valor valoración valore controvalore waarde marktwaarde değer değeri tutar värde
        marknadsvärde verdi wartość αξία αποτίμηση стоимость 評価額 市值"""),
    "amount": spelled("amount amounts betrag montant importe importo bedrag saldo size"),
    "account": spelled("account acct portfolio depot konto compte cuenta"),
    "isin": spelled("isin"),
    "series": spelled("series"),
    "proxy": spelled("proxy"),
    "side": spelled("side direction long&short l&s buy&sell"),
    "kind": spelled(
        "kind type typ class assetclass anlageklasse gattung art tipo classe clase tür asset&category"
    ),
    "group": spelled("""group sector industry category region sektor branche gruppe secteur groupe grupo settore
        sektör κλάδος"""),
    "code": spelled("cusip sedol wkn identifier id figi"),
    "ticker": vocabulary.TICKER | spelled("code epic kod kodu código emittententicker 銘柄コード 证券代码"),
    "held": spelled("position positions holding holdings held pos"),
    "name": vocabulary.NAME
    | spelled("""description product produkt produit producto prodotto investment issuer bezeichnung libellé
        désignation descripción descrizione omschrijving namn navn"""),
}
"""A title has the first role that one of its words has."""
SIZES = ("quantity", "value", "weight", "amount", "held", "notional")
BASE = spelled("base reporting portfolio fund account reference basiswährung depotwährung")

CASH = spelled("""cash bargeld kasse barmittel liquidität kontostand guthaben bankguthaben verrechnungskonto
    liquidités espèces trésorerie efectivo liquidez liquidità contanti caixa kas liquiditeiten nakit likvida
    kontanter gotówka μετρητά διαθέσιμα деньги 現金 现金 money&market geldmarkt sweep deposit deposits
    pending&activity current&account""")
BOND = spelled("""bond bonds fixed&income treasury treasuries gilt gilts bund bundesanleihe anleihe anleihen renten
    obligation obligations bono bonos renta&fija obbligazione obbligazioni obligatie obligaties tahvil ομόλογο
    ομόλογα""")
FORWARD = spelled("forward forwards fwd devisentermingeschäft termingeschäft à&terme")
FUND = spelled("fund funds fonds fondo etf etfs ucits trust index inc corp plc ltd")
CLASSES = (
    CASH | BOND | FORWARD | spelled("equity equities stock stocks shares aktien actions funds etfs options")
)
SHORT = spelled("short s sell sold sale verkauf leerverkauf vente venta corto vendita kısa satış")
LONG = spelled("long l b buy bought kauf achat compra largo acquisto uzun alış")
TOTAL = spelled("""total totals subtotal subtotals sum summe zwischensumme gesamt gesamtwert gesamtsumme depotwert
    totale totaal totalt totaux toplam suma summa razem yhteensä celkem összesen σύνολο итого всего 合計 合计
    net&assets net&asset nav""")
PLAIN = spelled("""and or in at of on the und et y e en de grand sub net account accounts portfolio value market
    balance bank investments equivalents equivalent other assets asset holdings positions held available money
    us u s dollar dollars euro euros sterling pound yen franc general genel""")
"""These may stand beside "cash" or "total" without making it the name of a security."""


def role_of(title: str) -> str:
    """What a column holds, going by its title alone."""
    found = phrases(title)
    role = next((role for role, known in _TITLES.items() if found & known), "")
    if role == "other" and found & _TITLES["foreign_rate"]:
        return "foreign_rate"
    if role == "date" and (found & _TITLES["quantity"] or "market&value" in found):
        return "value" if "market&value" in found else "quantity"  # as in "Trade date quantity"
    if role in ("", "price", "account", "name", *SIZES) and says_percent(title):
        return "price" if found & _TITLES["price"] - {"nav"} else "weight"
    if role == "price" and found & _TITLES["value"] and not found & vocabulary.FIELDS["price"]:
        return "value"  # as in "Closing value"
    if role in ("currency", "fx") and found & (_TITLES["value"] | _TITLES["amount"]):
        return "value"  # as in "Value in base currency"
    if role in ("currency", "quantity") and found & _TITLES["price"]:
        return "price"
    return role or ("rate" if found == {"rate"} else "")


def says(text: str, known: frozenset[str]) -> bool:
    return bool(phrases(text) & known)


def says_only(text: str, known: frozenset[str]) -> bool:
    """Whether a label has one of these words, and nothing that would make it the name of a security."""
    if not says(text, known):
        return False
    own = {word for phrase in phrases(text) & (known | CLASSES) for word in phrase.split("&")}
    rest = set(tokens(text)) - own - PLAIN
    return all(word.upper() in vocabulary.CODES for word in rest)


def says_percent(title: str) -> bool:
    return "%" in title or says(title, vocabulary.PERCENT)


def currencies_in(text: str) -> list[str]:
    """The currencies that a title or a name holds, as codes or as signs."""
    parts = re.findall(r"(?<![A-Za-z])[A-Z]{0,2}\$|[€£¥₺₹]|[^\W\d_]+", text[:200])
    parts = [half for part in parts for half in ((part[:3], part[3:]) if len(part) == 6 else (part,))]
    named = (part for part in parts if part in vocabulary.CODES or part in vocabulary.SIGNS)
    return [code for part in named if (code := vocabulary.currency_of(part))]
