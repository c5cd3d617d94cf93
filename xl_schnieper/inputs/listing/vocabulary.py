"""What the words of a listing mean, in English, French and German, and the commonest in Spanish and Italian."""

import re
from functools import lru_cache
from typing import NamedTuple

from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.titles import without_unit

# In order of preference, and as `key_of` leaves them.
_HEADINGS = {
    "claim": "claim claimid claimno claimnumber claimnr claimref claimreference lossid lossno lossnumber sinistre "
    "numerosinistre nsinistre nosinistre numsinistre idsinistre referencesinistre refsinistre dossier numerodossier "
    "schaden schadennummer schadensnummer schadennr schadensnr schadenid aktenzeichen reference ref id claimnum "
    "claimnbr claimcode claimkey claimidentifier clmno clmnum clmid lossref lossreference fileno filenumber fileref "
    "ourfile ourref ourreference cedantref cedantreference caseno casenumber ndossier nodossier schadenfall "
    "sinistro nsinistro numerosinistro siniestro nsiniestro nosiniestro numerosiniestro no nr",
    "accident": "accidentyear ay lossyear yearloss occurrenceyear originyear accidentdate lossdate dateloss dol "
    "occurrencedate dateoccurrence dateaccident anneesurvenance exercicesurvenance survenance datesurvenance "
    "anneesinistre datesinistre anfalljahr schadenjahr schadensjahr schadenanfalljahr ereignisjahr unfalljahr "
    "schadendatum schadensdatum schadentag unfalldatum origin incidentdate dateincident incidentyear injurydate "
    "dateinjury eventdate accyear accyr accidentyr accdate lossdt accidentperiod originperiod accidentquarter "
    "accidentmonth originquarter lossquarter trimestresurvenance anfallquartal ereignisdatum anfalldatum "
    "generazione annoaccadimento dataaccadimento anoocurrencia fechaocurrencia",
    "underwriting": "underwritingyear uwy uy anneesouscription zeichnungsjahr uwyear uwyr yearaccount yoa treatyyear "
    "policyyear contractyear exercicesouscription souscription anneetraite vertragsjahr",
    "valuation": "valuationdate valuationyear valuation evaluationdate evaluationyear asat asatdate as asdate asyear "
    "calendaryear yearend dateevaluation anneeevaluation dateinventaire anneeinventaire inventaire datearrete arrete "
    "datesituation anneecomptable exercicecomptable anneecalendaire stichtag bewertungsstichtag bewertungsdatum "
    "bewertungsjahr kalenderjahr bilanzjahr geschaftsjahr geschaeftsjahr stand evaldate evalyear evaluation valdate "
    "valuedat valuedas valuationquarter valuationmonth valuationperiod calendarquarter calendarperiod snapshotdate "
    "positiondate statementdate accountingyear accountingdate accountingperiod financialyear transactiondate "
    "transactionyear movementdate bookingdate postingdate datecomptable datemouvement dateoperation datevision "
    "vision buchungsdatum buchungsjahr buchungstag",
    "development": "developmentyear devyear development dev dy developmentperiod developmentlag lag developmentmonths "
    "developmentmonth devmonths anneedeveloppement developpement abwicklungsjahr entwicklungsjahr devmonth devperiod "
    "developmentquarter developmentquarters devquarter devqtr agemonths maturity maturitymonths moisdeveloppement "
    "trimestredeveloppement abwicklungsmonat abwicklungsmonate abwicklungsquartal entwicklungsmonat",
    "incurred": "incurred totalincurred incurredtotal grossincurred incurredloss incurredlosses incurredclaims charge "
    "chargetotale chargesinistre couttotal cout aufwand schadenaufwand schadensaufwand gesamtaufwand "
    "costototale incurrido costetotal",
    "paid": "paid totalpaid paidtotal cumulativepaid paidtodate paidloss payments paye payes regle regles reglement "
    "reglements reglementscumules paiements paiementscumules bezahlt gezahlt zahlung zahlungen schadenzahlungen "
    "pagato pagado pagos",
    "outstanding": "outstanding os reserve reserves casereserve casereserves outstandingreserve oslr rbns provision "
    "provisions psap sap suspens resteapayer ruckstellung rueckstellung ruckstellungen schadenreserve "
    "riservato riserva reserva pendiente",
    "currency": "currency ccy originalcurrency origccy curr currencycode "
    "devise monnaie wahrung waehrung originalwahrung",
    "line": "claimantno claimantnumber claimantid claimantnum claimant subclaim subclaimno feature featureno suffix "
    "claimline coverage cover headdamage section line lineno nvictime victime beneficiaire garantie ligne "
    "anspruchsteller anspruchstellernr geschadigter geschadigternr teilschaden teilschadennr deckung sparte",
    "event": "event eventid eventno eventnumber eventcode eventref eventname occurrenceid occurrenceno occurrence "
    "occurrencenumber accidentid accidentno catcode evenement nevenement codeevenement numeroevenement ereignis "
    "ereignisnr ereignisnummer ereignisid kumul kumulnr",
    "cap": "policylimit policylimits originalpolicylimit suminsured limitindemnity indemnitylimit limitliability "
    "limitinsurance plafond plafondgarantie limitegarantie limitepolice deckungssumme versicherungssumme",
    "status": "status claimstatus openclosed statut etat etatsinistre situation schadenstatus zustand",
    "entry": "entry entryno transactionid transactionno transactionnumber seq seqno sequence sequenceno "
    "transno txnno txnid transactionnr transnr trnno movementno notransaction ntransaction "
    "ecriture necriture nmouvement buchung buchungsnr buchungsnummer lfdnr",
}
MEASURES = ("incurred", "paid", "outstanding")
ROLES = (*(role for role in _HEADINGS if role != "underwriting"), "measure")
UNLISTED = 100
"""The rank of a heading that was understood from its words."""

_KNOWN = {key: (role, rank) for role, keys in _HEADINGS.items() for rank, key in enumerate(keys.split())}
_CURRENCIES = ("eur", "euro", "euros", "usd", "gbp", "chf", "cad", "aud", "jpy", "sek", "nok", "dkk", "pln", "czk")
_FILLERS = {"of", "de", "d", "du", "des", "la", "l", "in", "en", "amount", "montant", *_CURRENCIES}
_EXPENSES = r"(\b(alae|lae|dcc|expenses?|costs|legal|fees|frais|honoraires)\b|(regulierungs)?kosten)"
# Each is taken out of the text in turn, and what is left is unknown.
_MARKS = {
    "cumulative": r"\b(cum|cumul\w*|kum|kumul\w*|to date|a ce jour|itd)\b",
    "prior": r"\b(previous|prior|last year|opening|initial|vorjahr\w*|precedente?)\b",
    "movement": r"\b(movements?|mvt|changes?|increments?|incremental|delta|transactions?|variations?|mouvements?"
    r"|(in|during|of|for) (the )?(year|period|quarter)|this year|yearly|annual|annuel\w*|(de|dans) l (annee|exercice)"
    r"|im (geschafts)?jahr|jahrlich\w*)\b|s?(ver)?ae?nderung(en)?|s?bewegung(en)?",
    "with expenses": rf"\b(incl?|including|with|and|plus|y compris|avec|inkl|inklusive|mit) {_EXPENSES}|frais inclus",
    "without expenses": rf"\b(excl?|excluding|without|net of|hors|sans|ohne|exkl) {_EXPENSES}",
    "expenses": _EXPENSES,
    "gross": r"\b(gross|brute?s?|fgu|(from )?ground up|(a |at )?100)\b|brutto",
    "net": r"\b(net|nets|nettes?|layer|xs|xl|excess|ceded|cedee?s?|share|our|quote part|tranche|reinsur\w+|reassur\w+"
    r"|ri|anteil|rv|retained)\b|netto|ruckvers\w*",
    "indexed": r"\b(index\w+|as if|revalu\w+|trended|inflated|ultimate)\b",
    "nominal": r"\b(nominal|original|unindexed|historique)\b",
    "component": r"\b(indemnity|indemnites?|principal|medical|bi|pd|bodily injury|property damage|corporel|materiel)\b"
    r"|entschadigung(en)?",
    "total": r"\b(totale?|summe)\b|gesamt",
}
_MEASURE_WORDS = {
    "outstanding": r"\b(outstandings?|o s|os|oslr|rbns|provisions?|psap|sap|suspens|reste a payer|unpaid)\b"
    r"|\b(riservato|riserva|reserva|pendiente)\b|reserve[sdn]?|rue?ckstellung(en)?",
    "paid": r"\b(paid|payments?|payee?s?|reglee?s?|reglements?|paiements?|bezahlt|gezahlt)\b|zahlung(en)?"
    r"|\bpaga[td]o\b",
    "incurred": r"\b(incurred|charges?|couts?|cost[oe]?|incurrido)\b|aufwand",
    "amount": r"\b(amounts?|amt|montants?|values?|reported|estimate|loss|losses)\b|betrag|hohe",
}
_NEW = re.compile(r"\b(new|current|nouveau|nouvelle|actuel|neue?|aktuelle?)\b")
_NO_EFFECT = re.compile(r"\b(claims?|sinistres?|case|to|the|a|der|euros?|s)\b|schadens?")
_NO_AMOUNT = re.compile(
    r"\b(date|dt|year|count|number|no|ratio|flag|status|type|code|cause|description|by|recover\w*|recours|regress\w*"
    r"|ibne?r|limit|retention|priority|deductible|insured|premium|annee|jahr|datum)\b"
)
_PERIOD_WORDS = re.compile(
    r"\b(dev|development|dy|lag|period|years?|y|ye|months?|m|mois|monate?|annee|jahr|n|t|j|ej|aj|as|at|au|per|zum"
    r"|d?q|qtr|quarter|trimestre|quartal|end|fin|ende|stand|position|fy|situazione|situacion|al)\b"
)
_NIL = re.compile(
    r"\b(nil|zero|cnp|cwp|withdrawn|denied|declined|repudiated|rejected|void|cancell?ed|without pay\w*|no pay\w*"
    r"|sans suite|sans paiement|annulee?|ohne \w+|storn\w+|abgelehnt)\b"
)
_CLOSED = re.compile(r"\b(c|closed?|settled|final\w*|close?|clotur\w+|termine|regle|\w*geschlossen|erledigt)\b")
RATE_WORDS = re.compile(r"\b(fx|roe|rates?|exchange|cours|taux|change|cambio)\b|kurs")
_OPEN = re.compile(r"open|ouvert|offen|eroffnet|\b(not|non|nicht)\b")


class Meaning(NamedTuple):
    role: str | None = None
    """One of ROLES, "underwriting", or "amount" for a figure that does not say what it measures."""
    rank: int = UNLISTED
    marks: frozenset[str] = frozenset()
    unknown: tuple[str, ...] = ()

    @property
    def is_amount(self) -> bool:
        return self.role in (*MEASURES, "amount")

    @property
    def is_key(self) -> bool:
        """Whether it says which claim or which date a row is, or the like."""
        return self.role is not None and not self.is_amount


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning:
    """
    >>> meaning_of("N° de sinistre").role, meaning_of("Date paid").role
    ('claim', None)
    >>> found = meaning_of("Gross incurred incl. ALAE (EUR 000)")
    >>> found.role, sorted(found.marks), found.unknown
    ('incurred', ['gross', 'with expenses'], ())
    """
    whole = _meaning_in_one_language(text)
    if whole.role and not whole.unknown:
        return whole
    halves = [_meaning_in_one_language(half) for half in re.split(r"\s/\s|\n", text)]  # in two languages
    understood = [half for half in halves if half.role and not half.unknown and half.marks >= whole.marks]
    return understood[0] if len({half.role for half in understood}) == 1 else whole


def _meaning_in_one_language(text: str) -> Meaning:
    text = without_unit(text)
    role, rank = _KNOWN.get(key_of(text), (None, UNLISTED))
    without_new, is_new = _NEW.subn("", words(text))
    if is_new and _KNOWN.get(key_of(without_new), (None,))[0] == "claim":
        return Meaning("claim", -1)  # beside the reference from before a renumbering
    speaks_of_an_amount = {"amount", "montant"} & set(words(text).split())
    if role not in (None, *MEASURES) and not speaks_of_an_amount:
        return Meaning(role, rank)
    marks, rest = _taken_out(_MARKS, words(text))
    measures, rest = _taken_out(_MEASURE_WORDS, rest)
    unknown = tuple(word for word in _NO_EFFECT.sub(" ", rest).split() if word not in _FILLERS)
    if role not in MEASURES:
        role, rank = _role_of_the_words(measures, marks, unknown), UNLISTED
    if _NO_AMOUNT.search(rest) or (role == "amount" and unknown):
        return Meaning()
    return Meaning(role, rank, _with_added_expenses(marks, text), unknown)


def _taken_out(patterns: dict[str, str], text: str) -> tuple[list[str], str]:
    """The names of the patterns that the text holds, and the text without them."""
    found = []
    for name, pattern in patterns.items():
        text, count = re.subn(pattern, " ", text)
        if count:
            found.append(name)
    return found, text


def _role_of_the_words(measures: list[str], marks: list[str], unknown: tuple[str, ...]) -> str | None:
    if "outstanding" in measures and "paid" in measures:
        return "incurred"
    if measures:
        return measures[0]
    return "amount" if marks and not unknown else None


def _with_added_expenses(marks: list[str], text: str) -> frozenset[str]:
    """A heading like "Paid + costs" holds the claim with its expenses, not the expenses."""
    if "expenses" in marks and ("+" in text or "&" in text):
        return frozenset(marks) ^ {"expenses", "with expenses"}
    return frozenset(marks)


def key_of(text: str) -> str:
    """A heading without its case, accents, spaces, small words and bracketed currency."""
    return "".join(word for word in words(text).split() if word not in _FILLERS)


def beside_period(text: str) -> str:
    """What the words around a period say beyond that it is one."""
    return " ".join(word for word in _PERIOD_WORDS.sub("", text).split() if word != "of")


def closure_of(status: str) -> str:
    """
    >>> [closure_of(status) for status in ("Reopened", "Réglé", "Closed nil")]
    ['open', 'closed', 'nil']
    """
    text = words(status)
    if _OPEN.search(text):
        return "open"
    if _NIL.search(text):
        return "nil"
    return "closed" if _CLOSED.search(text) else "open"


def mentions_movements(text: str) -> bool:
    pattern = r"\b(movements?|changes?|increases?|decreases?|adjustments?|increment\w*|variations?|mouvements?)\b"
    return bool(re.search(rf"{pattern}|anderung|bewegung|erhohung", words(text)))


def says_indexed(title: str) -> bool:
    """
    >>> [says_indexed(title) for title in ("Indexed to 2026", "As-if losses", "Not indexed", "Claims and index")]
    [True, True, False, False]
    """
    done = r"index(?:ed|ee?s?|iert\w*)|as if|revalu(?:ed|ee?s?)|revalorise\w*|trended|inflated|inflation adjusted"
    return bool(re.search(rf"(?<!not )(?<!non )(?<!nicht )(?<!un )\b(?:{done})\b", words(title)))
