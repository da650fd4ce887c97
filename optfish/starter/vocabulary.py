"""The words by which the headings of a data file show what each series is."""

from __future__ import annotations

from typing import Literal

from optfish.inputs.tables.layout.headers import UNITS

Role = Literal["other", "error", "index", "effort", "catch", "biomass", "unknown"]


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


MONEY = _set(
    "price prices fiyat precio prix preis exchange kur cost costs revenue revenues income earnings sales "
    "turnover subsidy money valor valeur wert verdi deger dollar dollars euro euros lira liras sterling yen "
    "yuan kroner kronor krona pesos rand usd eur try tl gbp nok dkk sek isk cad aud nzd jpy cny zar pln"
)
TONNES = _set("t mt ton tons tonne tonnes tonnen toneladas tonnage tlw")
WEIGHTS = TONNES | _set("kt kg kgs kilos kilograms lb lbs pound pounds weight wt quantity qty miktar")
# The first role that has one of a heading's words is taken, so "catch per hour" is no catch.
WORDS: dict[Role, frozenset[str]] = {
    "other": MONEY
    | _set(
        "id key tsn low high lower upper lo hi recruitment recruits discards pressure mortality exploitation "
        "temperature temp sst salinity depth length age latitude longitude f fbar fmsy bmsy msy tac quota "
        "percent share ratio"
    ),
    "error": _set("se cv sd stderr error"),
    "index": _set("index indices idx indeks endeks cpue lpue survey abundance acoustic per"),
    "effort": _set("effort caba vessels boats trips hooks"),
    "catch": _set(
        "catch catches landings landing landed ct yield harvest av avi capture captures captura capturas "
        "desembarques debarquements fang fangst removals"
    ),
    "biomass": _set("size ssb tsb bt biomass biyokutle"),
}
# The RAM Legacy database's codes, alone or with a unit, as "TL-MT". Its "TL" is no Turkish lira.
# SPiCT's are obsC, obsI and obsE, and its stdevfac only scales an error that it estimates.
CODES: dict[Role, str] = {
    "catch": "(?i:T[CL](best)?|obs[_. ]?C)",
    "index": r"(?i:obs[_. ]?I[_. ]?\d*)",
    "effort": "(?i:obs[_. ]?E)",
    "biomass": "(?i:TB(best)?|SSB|survB)",
    "other": "(?i:R|F|M|ER(best)?|TN|RecC|Cpair|Cadvised|stdevfac.*)|[A-Z]+div[A-Za-z]+",
}
ANIMALS = _set(
    "fish prey predator albacore anchoveta anchovy abalone bass bigeye bluefin bluefish bonito bream capelin "
    "clam cod crab eel flounder grouper haddock hake halibut hamsi hare herring istavrit krill ling lobster "
    "lufer lynx mackerel marlin menhaden mezgit monkfish mullet mussel octopus oyster palamut perch pike "
    "pilchard plaice pollack pollock pout prawn redfish rockfish saithe salmon sandeel sardine sardinella "
    "scallop shark shrimp skipjack snapper sole sprat squid swordfish trout tuna turbot whiting yellowfin"
)
GEARS = _set(
    "trawl trawler seine seiner purse purseseine gill gillnet net longline longliner line handline pot trap "
    "dredge troll pole hook baitboat driftnet bottom beam otter midwater artisanal industrial coastal "
    "inshore offshore recreational commercial fleet"
)
FILLERS = (
    UNITS | WEIGHTS | _set("total of the in stock value tsvalue obs column live gutted round whole net gross")
)
ROLE_WORDS = frozenset().union(*WORDS.values())
# The headings of columns whose labels say what a row measures, and of those that say whose it is.
MEASURES = _set("variable indicator tsid measure unit units currency parameter metric element kind type")
SUBJECTS = _set("species stock stockid fishstock taxon")
