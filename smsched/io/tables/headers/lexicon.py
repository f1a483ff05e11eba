"""The words that headers are made of, by idea: English, German, French, Spanish, Portuguese, Italian, Dutch.

They are in lower case and without accents. Plurals in -s and compounds of two or three need no entry.
"""

_IDEAS = {
    # What a row is
    "job": "job task batch lot aufgabe charge los tache travail trabajo tarea lote tarefa trabalho lavoro "
    "lotto attivita activity taak partij",
    "order": "order wo mo workorder ticket auftrag auftrage auftraege bestellung commande ordre pedido orden "
    "ordenes ordem ordens encomenda ordine ordini commessa commesse opdracht opdrachten bestelling",
    "item": "item article part sku product material artikel teil produkt produit articulo producto artigo "
    "produto articolo prodotto materiale matiere",
    "id": "id no nr num number index idx code key ref reference nummer numero codigo codice cod",
    "name": "name label nom nombre nome naam bezeichnung",
    "family": "family group type class category colour color recipe flavour flavor grade tool mould mold "
    "familie gruppe typ farbe sorte rezept werkzeug famille groupe couleur familia grupo tipo cor famiglia "
    "gruppo colore groep kleur",
    "position": "position pos posicion posicao posizione positie poste regel riga zeile renglon",
    "line": "line linie ligne linea linha lijn",
    "machine": "machine mach mc resource workcenter workcentre wc press maschine maschinen anlage "
    "arbeitsplatz presse ressource maquina recurso prensa macchina macchine risorsa pressa pers persen "
    "processor",
    "stage": "stage step operation op station phase stufe schritt arbeitsgang vorgang etape etapa operacion "
    "fase operacao estagio operazione stap",
    # Lengths of time
    "duration": "duration dur runtime dauer duree duracion duracao durata duur",
    "time": "time zeit zeiten temps tiempo tempo tempi tijd tijden",
    "process": "processing process proc production bearbeitung fertigung produktion prozess traitement "
    "fabrication proceso procesamiento procesado produccion fabricacion processo processamento producao "
    "fabricacao lavorazione produzione elaborazione bewerking verwerking productie execution ejecucion",
    "setup": "setup changeover rust ruest umrust umruest rusten reglage attrezzaggio omstel omstelling "
    "ombouw preparacion preparacao alistamiento",
    "change": "change switch switchover transition cleaning clean wash washout rinse wechsel reinigung "
    "changement nettoyage cambio limpieza troca limpeza pulizia wissel reiniging",
    "first": "first initial erste erster premier premiere primer primera primeiro inicial primo iniziale "
    "eerste",
    "quantity": "quantity qty menge anzahl stuckzahl stueckzahl quantite qte cantidad cant quantidade qtd "
    "qtde quantita qta aantal hoeveelheid demand",
    "piece": "piece pc pcs unit each ea stuck stueck stk st unitaire unite pieza pza unidad unidades "
    "unitario peca unidade pezzo pezzi pz stuk",
    "cycle": "cycle takt zyklus ciclo cyclus",
    "rate": "rate speed throughput output leistung geschwindigkeit ausbringung cadence debit vitesse "
    "velocidad ritmo tasa cadencia taxa velocidade velocita cadenza snelheid",
    # Points in time
    "date": "date dt datum fecha data dia",
    "clock": "clock uhr uhrzeit heure hora ora orario horario tijdstip",
    "due": "due deadline dd fallig faellig falligkeit faelligkeit falligkeits termin frist echeance delai "
    "limite butoir vencimiento plazo prazo vencimento scadenza verval vervaldag termijn lieferfrist",
    "ship": "ship shipping shipment deliver delivery dispatch despatch liefer lieferung versand livraison "
    "expedition entrega envio expedicao consegna spedizione lever levering aflever verzend",
    "want": "promise promised need needed required requested request wanted want desired target commit "
    "committed wunsch bedarf souhaite souhaitee promis promise besoin requerida prometida compromiso "
    "richiesta promessa gewenste",
    "release": "release released ready available availability arrival freigabe verfugbar verfuegbar "
    "verfugbarkeit bereit bereitstellung ankunft disponibilite disponible arrivee liberation liberacion "
    "llegada disponibilidad liberacao chegada disponivel disponibilidade rilascio arrivo disponibilita "
    "disponibile vrijgave beschikbaar aankomst",
    "earliest": "earliest fruhester fruhestes fruheste fruehester fruhestens tot temprano temprana cedo "
    "presto vroegste",
    "latest": "latest spatester spatestes spateste spaetester spatestens tard tardia tarde tardi laatste "
    "uiterste",
    "start": "start begin beginn anfang debut inicio inizio aanvang",
    "end": "end finish complete completion completed ende fertig fertigstellung fin fim fine termino eind "
    "einde",
    "window": "window fenster fenetre ventana janela finestra venster",
    "from": "from von ab depuis desde da van vanaf origin origen origem source",
    "to": "to nach zu vers hacia para naar destination destino",
    "by": "by until bis hasta ate entro",
    "previous": "previous prev predecessor current vorganger vorgaenger vorher precedent anterior precedente "
    "vorige",
    "next": "next following successor nachfolger nachher suivant siguiente seguinte proximo successivo "
    "volgende",
    # Costs
    "late": "tardiness tardy late lateness delay verspatung verspaetung verzug retard retraso atraso "
    "tardanza ritardo vertraging",
    "early": "earliness early holding verfruhung verfruehung avance adelanto anticipacion antecipacao "
    "adiantamento anticipo vroeg",
    "cost": "cost penalty penalties kosten strafe cout penalite coste costo custo penalizacion penalidade "
    "straf multa penalita penale boete",
    "weight": "weight gewicht poids peso",
    "weighting": "weighting gewichtung ponderation ponderacion ponderacao weging",
    "priority": "priority prio importance urgency prioritat prioritaet priorite prioridad prioridade "
    "priorita prioriteit",
    # Words that change nothing
    "plan": "planned plan estimated estimate est expected standard std total soll geplant geplante gesamt "
    "prevu prevue estime estimee previsto prevista estimado estimada stimato stimata totale geplande "
    "geschatte totaal",
    "table": "matrix table tabelle matrice matriz tabla tabela tabella tabel",
    "": "the of in at on for all are is a an der die das des fur am alle le la les de du d l en au plus tous "
    "toutes el los las del mas do dos das em mais di della il piu het voor n o utc gmt",
    # Words that mark a column as something else: a record of the past, a wait, or what an order is worth.
    "other": "actual real last status state created creation entry entered updated modified "
    "stamp timestamp lead wait waiting queue idle down over life shelf age slack flow turnaround response "
    "transit travel transport buffer break limit max maximum minimum past overdue remaining left price "
    "amount value balance payment invoice revenue profit fee margin stock inventory capacity "
    "ist erstellt durchlauf warte liege puffer preis betrag wert bestand reel reelle attente prix montant "
    "espera precio importe preco valor effettivo attesa prezzo importo doorloop wacht prijs bedrag",
    "size": "volume length width height pallet carton net gross volumen lange breite hohe palette netto "
    "brutto longueur largeur hauteur largo ancho alto lunghezza larghezza lengte breedte",
}
# The first entry of a word counts.
IDEAS = {word: idea for idea, words in reversed(_IDEAS.items()) for word in words.split()}

# Words that make a column a shop rule. Where no rule fits, they count for their idea above, if they have one.
_MARKS = {
    "hard": "hard strict absolute binding mandatory must hart harte harter zwingend zwingender muss "
    "imperatif imperative stricte ferme estricta estricto improrrogable improrrogavel rigido rigida "
    "tassativa tassativo inderogabile harde strikte",
    "fixed": "fixed fix pinned pin locked frozen firm flat forced fest feste fester fixiert fixierte "
    "fixierter fixe fixer impose imposee fige fijo fija fijado fijada fixo fixa fisso fissa fissato vast "
    "vaste",
    "deadline": "deadline frist limite butoir",
    "after": "after predecessor prerequisite depends dependency dependencies precedence preceded follows "
    "nach vorganger vorgaenger apres predecesseur despues predecesor predecesora predecesores depois apos "
    "predecessora predecessores dopo predecessore predecessori na voorganger",
    "pausable": "pausable interruptible interruptable resumable preemptible unterbrechbar pausierbar "
    "interrompible interrumpible pausavel interrompivel interrompibile onderbreekbaar pauzeerbaar",
    "fee": "fee pauschale gebuhr gebuehr forfait forfaitaire frais recargo forfettaria toeslag",
    "completion": "completion fertigstellung achevement finalizacion terminacion conclusao completamento "
    "voltooiing",
}
MARKS = {word + s: mark for mark, words in _MARKS.items() for word in words.split() for s in ("", "s")}

# A compound may start with an unknown word if it ends in one of these.
ENDINGS = ("zeit", "zeiten", "dauer", "tijd", "duur", "time", "termin", "datum", "date", "nummer", "menge")

# By unit: words that always mean it, and words that only do at the end, in brackets, or after "in" or "per".
UNIT_WORDS = {
    "milliseconds": ("milliseconds millisekunden", "ms msec"),
    "seconds": (
        "seconds secs sekunden secondes segundos secondi seconden",
        "s sec second sek seg sekunde seconde segundo secondo",
    ),
    "minutes": ("minutes mins minuten minutos minuti", "min minute mn minuto minuut"),
    "hours": ("hours hrs stunden heures horas ore uren", "h hr hour std stunde uur"),
    "days": ("days tage tagen jours dias giorni dagen", "d day tag jour giorno gg dag"),
    "weeks": ("weeks wks wochen semaines semanas settimane weken", ""),
    # These have no fixed length.
    "working days": ("workdays arbeitstage arbeitstagen werktage werkdagen", ""),
    "shifts": ("shifts schichten turnos turni ploegen", "shift schicht turno ploeg"),
    "months": ("months monate monaten mois meses mesi maanden", "month monat mes mese maand"),
    "calendar weeks": ("kw cw kalenderwoche", "week wk woche semaine semana settimana"),
}
# Units only in brackets or after "per", since elsewhere they are a time of day, a date or a machine.
BRACKETED_UNITS = {"m": "minutes", "u": "hours", "j": "days", "dia": "days"} | dict.fromkeys(
    ("heure", "hora", "ora"), "hours"
)
# Rates in one word: units, pieces, bottles or cases per hour or minute.
RATE_WORDS = {f"{what}p{unit[0]}": unit for what in "upbc" for unit in ("hours", "minutes")}
# Words for a part of an hour, as figures.
PARTS_OF_HOURS = {
    r"industrie[- ]?minuten?|industrial minutes?|hundredths of an hour|centi[eè]mes d.heure": "0.01 h",
    r"quarter[-_ ]hours?|viertelstunden?|quarts d.heure": "15 min",
    r"half[-_ ]hours?": "30 min",
}
# The symbols of the literature, where one is a whole header: p_j, d_j and so on.
SYMBOLS = {"p": "duration", "d": "due", "r": "release", "w": "weighting"}
PER = frozenset(["per", "pro", "je", "par", "por", "/"])
IN = frozenset(["in", "en", "em"])
WORKING = frozenset(
    ["working", "business", "ouvres", "ouvrables", "habiles", "laborables", "uteis", "lavorativi"]
)
UNIT_LABELS = frozenset(
    ["unit", "units", "uom", "einheit", "zeiteinheit", "unite", "unidad", "unidade", "unita", "eenheid"]
)

_TOTALS = (
    "total totals subtotal subtotals sum summe summen zwischensumme gesamt gesamtsumme gesamtergebnis "
    "ergebnis teilergebnis insgesamt endsumme totaux somme suma soma totale totales totais totali subtotale "
    "somma totaal subtotaal eindtotaal totalen som overall σ ∑"
)
_MEANS = "average avg mean mittelwert durchschnitt moyenne promedio media gemiddelde"
TOTALS, MEANS = frozenset(_TOTALS.split()), frozenset(_MEANS.split())
ALSO_NAMES = frozenset(["media", "mean", "overall", "som", "soma"])  # beside other words: "Media wall"

_PRIORITIES = {
    0.5: "lowest, very low, sehr niedrig, tres basse, muy baja, muito baixa, molto bassa, zeer laag",
    1: "low, minor, niedrig, gering, tief, basse, bas, faible, baja, bajo, baixa, baixo, bassa, basso, laag",
    2: "normal, medium, med, standard, regular, mittel, moyenne, moyen, normale, media, medio, normaal, "
    "gemiddeld, midden",
    4: "high, major, important, hoch, wichtig, haute, haut, elevee, alta, alto, hoog",
    8: "urgent, critical, rush, highest, very high, dringend, eilig, kritisch, sehr hoch, urgente, critique, "
    "tres haute, critica, critico, muy alta, muito alta, molto alta, spoed, kritiek, zeer hoog",
}
PRIORITIES = {word: weight for weight, words in _PRIORITIES.items() for word in words.split(", ")}


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# Words that only count in a column that has no other meaning.
STATUS = _set("status state zustand statut etat estado situacion situacao stato toestand")
FINISHED = _set(
    "complete completed done finished closed shipped delivered despatched cancelled "
    "canceled void voided deleted teco clsd dlv cnf erledigt fertig abgeschlossen geliefert storniert "
    "beendet termine terminee cloture cloturee solde soldee livre livree annule annulee terminado terminada "
    "completado completada finalizado finalizada cerrado cerrada entregado entregada cancelado cancelada "
    "anulado anulada concluido concluida encerrado encerrada entregue completato completata chiuso chiusa "
    "evaso consegnato annullato annullata gereed klaar afgerond voltooid geleverd geannuleerd"
)
UNFINISHED = _set(  # beside those of OPEN
    "new released planned firm confirmed started progress active ready waiting hold created rel crtd not "
    "partly partially neu freigegeben geplant arbeit teilweise cours lance ouvert abierto curso aperto"
)
WHOLLY = _set("fully technically technisch komplett rel by customer")  # they leave an order finished
OPEN = _set(
    "open remaining remain outstanding balance left unfinished pending offen offene rest restant restante "
    "reste reliquat pendiente pendente saldo aberto aberta residua residuo rimanente openstaand resterend"
)
MADE = _set(
    "done made produced completed complete finished gefertigt gefertigte produziert fertig gut "
    "produite fabriquee realisee producida fabricada produzida prodotta geproduceerd gereed"
)
CAVITIES = _set(
    "cavities cavity cav cavs cavitation impressions kavitaten kavitat nester fachzahl fachigkeit empreintes "
    "cavidades cavita impronte holtes caviteiten"
)
EQUIPMENT = _set(  # what machines are called, where cells name them
    "cnc lathe mill saw oven kiln furnace mixer loom extruder printer reactor filler laser robot ofen mischer"
)
WEEKDAYS = _set(
    "mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday today tomorrow "
    "montag dienstag mittwoch donnerstag freitag samstag lundi mardi mercredi jeudi vendredi samedi lunes "
    "martes miercoles jueves viernes lunedi martedi mercoledi giovedi venerdi maandag dinsdag woensdag "
    "donderdag vrijdag"
)
ARRIVING = _set("arrive arrives arriving eta")
SHOTS = _set("shot shots stroke strokes schuss hub hube moulee coups golpes colpi")
COMPONENTS = _set(
    "component components ingredient ingredients bom komponente komponenten stuckliste zutat composant "
    "composants componente componentes componenti ingrediente onderdeel"
)
PENALTIES = _set(
    "penalty penalties straf strafe penalite penalizacion penalidade multa penalita penale boete"
)
PAST = _set("actual real last created creation entered updated modified ist erstellt reel reelle effettivo")
NOW = _set("today now heute jetzt aujourd hui hoy hoje oggi vandaag")
MEASURES = _set(
    "kg kgs kilo kilos kilogram kilograms gram grams lb lbs ton tons tonne tonnes tonnen mass litre litres "
    "liter liters ltr ml hl gal gallons mm cm km metres meters sqm ft boxes cases percent"
)

_YES = "yes y true 1 x ✓ ✔ ja j wahr oui o vrai si s sim verdadero verdadeiro vero waar"
_NO = "no n false 0 nein falsch non faux nao falso nee onwaar"
ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_ALL = "all any * alle tous toutes todas todos tutte tutti"
ALL_MACHINES = frozenset([*_ALL.split(), "all machines", "all lines"])

TOOLS = _set(
    "tool tools tooling mould moulds mold molds die dies fixture werkzeug werkzeuge moule outil outillage "
    "molde herramienta ferramenta stampo matrijs gereedschap"
)
MOUNTED = _set("mounted installed eingebaut montiert monte montado montato gemonteerd")
FORBIDDEN = frozenset(
    [
        *_set("forbidden prohibited verboten interdit prohibido proibido vietato verboden inf ∞"),
        "not allowed",
    ]
)
PRESENT = _set(  # beside an attribute of a machine: "Current colour", "Set up for mould"
    "current currently now present last mounted installed setup for aktuell aktuelle aktueller aktuelles ist "
    "letzte letzter letztes eingebaut eingebautes gerustet gerustetes fur actuel actuelle dernier derniere "
    "monte actual ultimo ultima montado atual attuale corrente montato huidig huidige laatste gemonteerd"
)
REMARKS = _set(
    "name description text note notes remark remarks comment comments location bezeichnung beschreibung "
    "kurztext bemerkung standort nom designation libelle nombre descripcion nome descricao descrizione naam "
    "omschrijving"
)
_RUNNING = (
    "running, started, in progress, in process, in production, wip, lauft, laeuft, laufend, gestartet, "
    "begonnen, in arbeit, in bearbeitung, in produktion, in fertigung, en cours, demarre, commence, en "
    "curso, "
    "en proceso, en produccion, en marcha, iniciado, iniciada, em curso, em andamento, em producao, in "
    "corso, in lavorazione, in produzione, avviato, loopt, lopend, gestart, bezig, in bewerking, in productie"
)
RUNNING = frozenset(_RUNNING.split(", "))  # whole cells, so not "not started"
SETTING = _set(  # what a crew does, or is called
    "set sets setting setter setters fitter fitters rustet einrichten einrichter ruster regle regleur "
    "regleurs "
    "prepara preparador preparadores ajustador ajustadores attrezzista attrezzisti omstellen omsteller "
    "omstellers insteller instellers"
)
OPERATING = _set(
    "run runs running operate operates operating operator operators bedienen bedient bediener bedienung "
    "werker "
    "conduite operateur operateurs opera operario operarios operador operadores operatore operatori bediening"
)

# In the header of a column of machines.
ALLOWED = _set(
    "allowed possible eligible qualified approved permitted suitable capable compatible erlaubte zulassige "
    "mogliche geeignete possibles autorisees posibles permitidas possiveis possibili ammesse mogelijke "
    "toegestane"
)
BARRED = _set(
    "not never cannot except exclude excluded barred banned blocked forbidden prohibited avoid unsuitable "
    "ineligible disallowed nicht ausser ausgeschlossen ausgeschlossene gesperrt gesperrte verboten verbotene "
    "pas sauf exclue exclues interdite interdites excepto excluida excluidas prohibida prohibidas nao exceto "
    "non esclusa escluse vietata vietate niet behalve uitgesloten"
)
ALTERNATIVE = _set(
    "alternative alternatives alternate alt backup fallback secondary alternativ alternativmaschine "
    "ausweich ausweichmaschine ausweichmaschinen ersatzmaschine alternativa alternativas alternatieve"
)
VERSION = _set("version revision variant variante versao versione versie fertigungsversion")
