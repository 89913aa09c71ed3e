"""What the words in the names of columns mean, in the languages that tables mostly come in."""

from maodb.formats.tables.columns import vocabulary

# Any word for where an edge starts goes with any word for where it ends.
FROM = vocabulary(
    "source sources src from fr frm origin orig org start begin beg sender departure dep "
    "sending von quelle anfang anfangs origen desde inicio inicial origem origine départ début "
    "partenza van fra från od skąd откуда от источник начало 起点 始点 起始 源 出発"
)
TO = vocabulary(
    "target targets tgt trg dst dest destination to sink end finish receiver recipient arrival arr "
    "receiving nach bis zu ziel ende destino hasta hacia fin final cible arrivée vers destinazione "
    "arrivo naar tot til till do dokąd куда до цель конец 终点 終点 目标 到着"
)
# These go only with each other. The first lot cannot be meant otherwise.
PLAIN_PAIRS = (
    "u/v tail/head parent/child upstream/downstream inlet/outlet local/remote local/peer "
    "caller/callee citing/cited follower/followee bait/prey pickup/dropoff init/term amont/aval "
    "ego/alter de/para de/à predecessor/successor exporter/importer"
)
VAGUE_PAIRS = (
    "1/2 0/1 a/b a/z i/j f/t s/t o/d x/y up/down up/dn us/ds in/out near/far hv/lv left/right "
    "pre/post first/second pu/do da/a z/do subject/object ini/fin"
)
# `stop` beside `next_stop`
OTHER_END = vocabulary("to next peer remote neighbor neighbour other partner down downstream 1 2")

# A vertex, and nothing in particular.
VERTICES = vocabulary(
    "node nodes vertex vertices v n bus busbar end side junction junc point pt endpoint terminal "
    "knoten nœud noeud nodo nudo nó knoop węzeł barra узел 节点 ノード"
)
# Things that are vertices more often than not.
PLACES = vocabulary(
    "site station substation sub stop city town village place location loc airport harbour depot "
    "device host hostname router switch pop exchange manhole mh structure tank reservoir asn as ip "
    "protein prot gene interactor symbol neuron user person author actor account page "
    "species airports iata icao ort stadt standort bahnhof haltestelle ville gare poste ciudad "
    "estación cidade città stazione plaats"
)
KEYS = vocabulary(
    "id ids uid uuid guid fid gid oid objectid key code no nr num number idx index ref nummer"
)
LABELS = vocabulary("name label title nom nombre nome naam nazwa bezeichnung имя название")
# What a vertex has or lies in. Such columns are the ends only if nothing else can be.
TRAITS = vocabulary(
    "type typ tipo kind class category group cluster community colour color status role zone area "
    "region district county state province country continent land pays país owner operator vendor "
    "model description desc comment comments note notes remarks organism taxon taxid tax layer "
    "department team gender sex rack room floor building carrier medium"
)
MEASURES = vocabulary(
    "x y z lat latitude lon long lng longitude easting northing east north coord coords xcoord "
    "ycoord coordinates geom geometry wkt pos position elev elevation altitude alt height depth "
    "invert level offset measure meas chainage milepost mp km m kv volt voltage vn mw mvar rate "
    "rating ratio angle pressure flow load demand speed capacity size count degree value val score "
    "price amount population age diameter width weight cost length distance breite länge vlan"
)
COORDINATES = vocabulary("x y lat latitude lon long lng longitude easting northing xcoord ycoord")
TIMES = vocabulary(
    "date dates time datetime timestamp ts epoch year yr month week day hour minute period valid "
    "created updated modified since until datum zeit jahr fecha hora año année heure дата время"
)
EVENTS = vocabulary("at seen sent received start started begin end ended stamp unix")
# A time that something takes is a measure of it, like a length.
DURATIONS = vocabulary("travel transit flow run running elapsed lead drive walk trip air transfer")
PORTS = vocabulary("port ports interface intf iface if ifindex slot pin puerto")
