"""What the title of a sheet says about its part, in every language."""

import re

from smsched.io.tables.headers.parsing import tokens
from smsched.io.tables.headers.vocabulary import split_unit

_TITLES = {
    "shifts": r"shifts?( plan| pattern| times)?|work(ing)? ?(hours|times?)|schicht(en|plan|zeiten)|"
    r"arbeitszeit(en)?|horaires?|horarios?|turnos|turni|ploegen|werktijden",
    # Not "Holidays" or "Maintenance", which may be those of people, or a log.
    "downtime": r"down ?times?|stillstand(e|szeiten)?|arrets|paradas|paragens|fermi|stilstand",
    "overtime": r"over ?time|extra (shifts?|hours)|ue?berstunden|mehrarbeit|(sonder|zusatz)schicht(en)?|"
    r"heures sup(plementaires)?|horas extra(s|ordinarias)?|straordinario?|overwerk|overuren",
    "cost_curve": r"cost ?curves?|kostenkurven?|courbes? de couts?|curvas? de c[ou]st[oe]s?",
    "resources": r"(shared )?res?sources|ressourcen|betriebsmittel|recursos|risorse|middelen",
    "tools": r"(tool(s|ing)?|mou?lds?|dies|fixtures)( list| master)?|werkzeug(e|liste|stamm)?|formen|moules|"
    r"outil(s|lages?)|moldes|herramientas|utillajes?|ferramentas|stampi|utensili|attrezzature|matrijzen|"
    r"gereedschap(pen)?",
    "crews": r"crews?|teams?|staff|personn?el|personal|labou?r|setters|operators|mannschaften|einrichter|"
    r"equipes?|equipos|cuadrillas|pessoal|squadre|personale|personeel",
    "machines": r"(machines?|presses|lines|work ?cent(er|re)s?)( list| master)?|maschinen(liste|stamm|park)?|"
    r"anlagen|arbeitsplae?tze|pressen|linien|lignes|postes de charge|maquinas|prensas|lineas|linhas|"
    r"centros de traba(jo|lho)|macchine|presse|linee|centri di lavoro|lijnen|persen|werkplekken",
    "routings": r"rout(ings?|es)|operations|arbeitspla(n|e?ne)|arbeitsgae?nge|vorgae?nge|gammes?|"
    r"(hojas de )?rutas?|operaciones|roteiros?|operacoes|cicli( di lavoro)?|operazioni|bewerkingen|"
    r"routeringen",
}


def is_titled(title: str, *parts: str) -> bool:
    words = " ".join(tokens(split_unit(title)[0]))
    return any(re.fullmatch(_TITLES[part], words) for part in parts)
