"""Which columns are the ends and the weight, under headers as many programs write them."""

import re

import pytest

from maodb.errors import FormatError
from tests.formats.reading import edges_of, has_note
from tests.formats.tables.network import check_is_network, table_of

# A header, the letters of its columns, and those of the ends if not the first of their kind.
EDGE_TABLES = """
name,std_type,from_bus,to_bus,length_km,r_ohm_per_km,parallel | kcstwfn
name,hv_bus,lv_bus,sn_mva,vn_hv_kv,vn_lv_kv | kstfpq
name,bus0,bus1,bus2,efficiency | kST-f
No,Sending Bus,Receiving Bus,R | istf
No,Name,Feeding bus,Fed bus,Length of line (km) | ikstw
from,to,weight,length | ST-w
I,J,CKT,R,X,RATE1,RATE2,LEN | stiffpqw
F_BUS,T_BUS,BR_R,BR_X,RATE_A,RATE_B | stffpq
From Number,From Name,To Number,To Name,Circuit | sStTi | st
BusNum,BusName,BusNum:1,BusName:1,LineCircuit | sStTi | st
Line,Bus1,Bus2,Phases,Length,Units | kSTnwc
Node 1,Node 2,OHL Length (km),R (% on 100 MVA) | STwf
ID,Node1,Node2,Length,Diameter,Roughness | kstwnn
Name,Inlet Node,Outlet Node,Length,In Offset,Out Offset | kSTwpq
PIPE_ID,US_MH,DS_MH,US_INVERT,DS_INVERT,Shape_Leng | kSTxyw
us_node_id,link_suffix,ds_node_id,conduit_length | SiTw
UPNODE,DNNODE,MATERIAL,PIPE_LEN | stcw
COMID,FromNode,ToNode,FromMeas,ToMeas,LENGTHKM | istpqw
Label,Start Node,Stop Node,Length (Scaled) (m) | kSTw
id,start_node_name,end_node_name,length | kSTw
init_node,term_node,capacity,length,b,power | stnwfn
A,B,DISTANCE,CAPACITY | stwn
ANODE,BNODE,MILES,LANES | stwn
link_id,REF_IN_ID,NREF_IN_ID,km | istw
OBJECTID,F_JNCTID,T_JNCTID,METERS | istw
identifier,startNode,endNode,length,startGradeSeparation,endGradeSeparation | kGHwpq
u,v,key,osmid,from,to,length | stiitsw | st
from_stop_id,to_stop_id,transfer_type,min_transfer_time | stni
id,start,end,start_station_name,start_station_id,end_station_name,end_station_id | khjSsTt
started_at,ended_at,start_lat,end_lat,start_station,end_station,ride | dexySTk
FL_NUM,ORIGIN,ORIGIN_STATE,DEST,DEST_STATE,DEP_TIME,ARR_TIME,DISTANCE | iSLTMpqw
Airline,Source airport,Source airport ID,Destination airport,Destination airport ID | kSsTt
flight,departure,arrival,dep_airport,arr_airport | khjST
Origin Airport,Destination,Seats | STi
O_ZONE,D_ZONE,TRIPS | sti
PULocationID,DOLocationID,trip_distance | stw
id,Side A Device,Side A Name,Side B Device,Side B Name,Length | iSuTvw
Cable,device_a,termination_a,device_b,termination_b | kSuTv
Local Device,Local Interface,Remote Device,Remote Interface,Link | SuTvk
hostname,local_port,neighbor,neighbor_port,link | SuTvk
Circuit,A Site,Z Site,A Port,Z Port,Monthly cost | kSTpqw
A-End,Z-End,Start,End,Ref | STDEk
srcport,dstport,srcaddr,dstaddr,bytes | pqGHi
Start,End,Site A,Site B,Contract | YZSTk
From,To,Town 1,Town 2,Contract | deSTk
From,To,Town 1,Town 2,Contract | YZSTk
from_x,from_y,to_x,to_y,from_id,to_id,id | pqqpsti
x1,y1,x2,y2,n1,n2,id | pqqpsti
from_city,from_country,to_city,to_country,id | SLTMi
from_country,to_country,from_city,to_city,id | LMSTi
source_type,target_type,source_name,target_name,id | LMSTi
protein1,protein2,combined_score | GHi
Official Symbol Interactor A,Official Symbol Interactor B,Organism A,Organism B,Id | GHLMk
ID(s) interactor A,ID(s) interactor B,Alt. ID(s) interactor A,Alt. ID(s) interactor B,x | GHSTk | GH
GeneA,GeneB,pmid | GHi
TF,Target,Mode,PMID | GHci
pre_root_id,post_root_id,syn_count | sti
Nr,Von,Nach,Länge [km] | iSTw
Leitung,Anfangsknoten,Endknoten,Leitungslänge | kstw
Startknoten,Zielknoten,Kosten | stw
Tronçon,Gare de départ,Gare d'arrivée,Longueur | kSTw
noeud_amont,noeud_aval,longueur_m | stw
Tramo,Nodo inicial,Nodo final,Longitud (km) | kstw
Origen,Destino,Distancia | STw
De,Para,Comprimento | STw
Da,A,Lunghezza | STw
van,naar,afstand | STw
Откуда,Куда,Расстояние | STw
起点,终点,距离 | STw
Hat,Kaynak,Hedef,km | kSTw
Sıra,Kaynak,Hedef,km | istw
line,stop,next_stop,km | cSTw
employee,manager,since,id | STYi
,from,to,weight | iSTw
Unnamed: 0,who,whom,weight | iSTw
"""
NO_EDGES = """
id,name | iN
name,population | Ni
code,name,country | kNc
node_id,x_coord,y_coord,zone_id,parent_node_id | ixfnp
stop_id,stop_name,stop_lat,stop_lon,parent_station | iNxyp
bus_i,type,Pd,Qd,area,zone | inffpq
Knoten,Etage,Räume,Name | inpN
Id,Label,modularity_class,Degree | iNnp
Junction,Elevation,Demand,Pattern | kfwn
site,address1,address2,phone1,phone2 | kGOpq
gene,chromosome,start,end | knYZ
asset,valid_from,valid_to,owner | kdec
tenant,from,to,flat | NYZc
from_lat,from_lon,to_lat,to_lon | xyyx
x1,y1,x2,y2 | pqqp
src_port,dst_port,bytes | pqi
start_time,end_time,event | hjN
FID,FROM_ADDR,TO_ADDR,STREET | iaAc
hole,from,to,rock | kxyc
date,temperature,rain | dfw
"""


def entries(text):
    return [tuple(line.split(" | ")) for line in text.strip().splitlines()]


@pytest.mark.parametrize("entry", entries(EDGE_TABLES), ids=lambda entry: entry[0])
@pytest.mark.slow
def test_the_ends_and_the_weight_are_found(load, entry):
    header, letters, *ends = entry
    ends = ends or sorted(
        (pair for pair in ("ST", "st", "GH") if pair[0] in letters),
        key=lambda pair: letters.index(pair[0]),
    )
    check_is_network(load("g.csv", table_of(header, letters)), ends[0], "w" in letters)


@pytest.mark.parametrize(("header", "letters"), entries(NO_EDGES))
def test_a_table_without_ends_is_refused(load, header, letters):
    with pytest.raises(FormatError, match=r"table of vertices|no two columns"):
        load("g.csv", table_of(header, letters))


@pytest.mark.parametrize(
    "header",
    ["from_yard,to_yard,from_crew,to_crew", "site_a,site_b,user_a,user_b"],
)
def test_several_candidates_are_listed(load, header):
    a, b, c, d = header.split(",")
    content = table_of(header + ",id", "STOPi")
    with pytest.raises(FormatError, match=f"'{a}' and '{b}', or '{c}' and '{d}'.*--source"):
        load("g.csv", content)
    check_is_network(load("g.csv", content, source=a, target=b), is_weighted=False)
    check_is_network(load("g.csv", content, source=a), is_weighted=False)


def test_plain_names_beat_others_unless_they_hold_mere_numbers(load):
    data = load("g.csv", table_of("from,to,from_crew,to_crew,id", "STOPi"))
    check_is_network(data, is_weighted=False)
    assert has_note(data, "not 'from_crew' and 'to_crew'")
    with pytest.raises(FormatError, match="'dep' and 'arr', or 'from_airport'"):
        load("g.csv", table_of("dep,arr,from_airport,to_airport", "pqST"))


@pytest.mark.parametrize("header", ["Source,Target", "parent,child"])
def test_some_names_are_the_ends_whatever_they_hold(load, header):
    data = load("g.csv", f"{header},a,b\n2024-01-01,1.5,x,y\n")
    assert edges_of(data) == ["2024-01-01-1.5"]


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("from_port,to_port\nKiel,Riga\nRiga,Oslo\n", "Kiel-Riga Riga-Oslo"),
        ("reader,book,stars\nann,Emma,4\nann,Kim,5\nbob,Kim,2\n", "ann-Emma ann-Kim bob-Kim"),
        ("node,parent\n1,\n2,1\n3,1\n4,2\n", "2-1 3-1 4-2"),
        ("from,to\n1.1,1.2\n1.2,1.10\n", "1.1-1.2 1.2-1.10"),
        ("from,to,name\n2001,2002,x\n2003,2001,y\n", "2001-2002 2003-2001"),
        ("from,to,id\nJunction 12,Market 10,1\n", "Junction 12-Market 10"),
    ],
)
def test_ends_that_look_odd_are_still_read(load, content, edges):
    assert " ".join(edges_of(load("g.csv", content))) == edges


@pytest.mark.parametrize("letters", ["kSTw", "ciSsTt", "istw", "ScT", "xySTk"])
def test_the_advice_for_a_list_without_a_header_gives_its_graph(load, letters):
    content = table_of("", letters)
    with pytest.raises(FormatError) as refusal:
        load("g.dat", content, weight="none")
    advice = dict(re.findall(r"--(\w+) (\w+)", str(refusal.value)))
    data = load("g.dat", content, **advice, parallel="keep")
    check_is_network(data, "ST" if "S" in letters else "st", "w" in letters)


@pytest.mark.parametrize("letters", ["iNxy", "kNxy", "ixy", "xyyx", "kNc"])
def test_a_list_of_places_without_a_header_is_refused(load, letters):
    with pytest.raises(FormatError, match="no two columns"):
        load("g.csv", table_of("", letters))


@pytest.mark.parametrize(
    "name",
    [
        "weight_kg",
        "max_length",
        "wavelength",
        "cost_center",
        "length_class",
        "cost_per_km",
        "Cost in EUR/km",
        "length_of_stay",
        "value",
        "longitud",
    ],
)
def test_a_name_that_is_no_cost_or_length_is_only_suggested(load, name):
    data = load("g.csv", table_of(f"from,to,{name}", "STw"))
    check_is_network(data, is_weighted=False)
    assert has_note(data, f"--weight can name '{name}'")


@pytest.mark.parametrize("name", ["Cont Rating", "capacity_mw", "RATE_A", "s_nom", "Gbps"])
def test_a_column_of_ratings_is_suggested_for_flow(load, name):
    data = load("g.csv", table_of(f"from,to,{name}", "STw"))
    assert has_note(data, f"maodb flow --edge-capacity can take the ratings in '{name}'")
    assert not has_note(data, "--weight")


def test_a_column_of_text_is_no_length(load):
    check_is_network(load("g.csv", table_of("from,to,length_note,km", "STcw")))
