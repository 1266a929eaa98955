"""One invented asteroid and a few invented comets, in each format of orbit file."""

import json
import math

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

AU_KM, SUN_GM = 149597870.7, 132712440041.279419
A, E, INCL, NODE, PERI, MEAN, EPOCH = (1.6543219, 0.2345678, 12.34567, 123.45678, 234.56789, 345.67891, 2462502.5)
MOTION = math.degrees(math.sqrt(SUN_GM / (A * AU_KM) ** 3)) * 86400
Q, TP = A * (1 - E), EPOCH + (360 - MEAN) / MOTION
TO_EQUATOR = Rotation.from_euler("x", 84381.448 / 3600, degrees=True)
ORIENTATION = Rotation.from_euler("ZXZ", [NODE, INCL, PERI], degrees=True)


def true_state(jd):
    """The asteroid's ecliptic position and velocity, from Kepler's equation."""
    mean = math.radians(MEAN + MOTION * (jd - EPOCH))
    anomaly = brentq(lambda x: x - E * math.sin(x) - mean, mean - 1, mean + 1, xtol=1e-15)
    cos, sin, flat = math.cos(anomaly), math.sin(anomaly), math.sqrt(1 - E * E)
    speed = math.sqrt(SUN_GM / (A * AU_KM)) / (1 - E * cos)
    in_plane = [[A * AU_KM * (cos - E), A * AU_KM * flat * sin, 0], [-speed * sin, speed * flat * cos, 0]]
    return ORIENTATION.apply(in_plane)


def mpcorb_row(packed, label, mean=MEAN, uncertainty="0"):
    elements = f"{mean:9.5f}  {PERI:9.5f}  {NODE:9.5f}  {INCL:9.5f}  {E:9.7f} {MOTION:11.8f} {A:11.7f}"
    row = f"{packed:7} 17.25  0.15 K3011 {elements}  {uncertainty} MPO000001   412   9 2001-2029 0.45"
    return f"{row:161}0000 {label:28}20290704".rstrip() if label else row


def mpcorb():
    """The other bodies' mean anomalies count them from 1."""
    others = [
        ("A4321", "(104321) 2001 AB12"),
        ("a4321", "(364321)"),
        ("~00Az", "(620681)"),
        ("K29X01C", "2029 XC1"),
        ("K07Tf8A", ""),
        ("_EW002J", ""),
        ("PLS2040", "2040 P-L"),
        ("02029", "  (2029) Öre"),
        ("00085", "    (85) Xc"),
    ]
    rows = [mpcorb_row(*other, mean=k) for k, other in enumerate(others, 1)]
    return "\n".join(["Orbits for testing", "-" * 160, *rows, "", mpcorb_row("54321", " (54321) Tessel"), ""])


def jpl_numbered(width=17):
    return (
        f" Num   {'Name':{width}} Epoch      a          e        i         w        Node        M      H\n"
        f"------ {'-' * width} ----- ---------- ---------- --------- --------- --------- ----------- -----\n"
        f" 54321 {'Tessel':{width}} 62502 {A:10.7f} {E:10.8f} {INCL:9.5f} {PERI:9.5f} {NODE:9.5f} "
        f"{MEAN:11.7f} 17.25  0.15 JPL 7\n"
    )


def sbdb_csv():
    return (
        '"full_name",equinox,a,e,i,w,om,ma,epoch,H,GM\n'
        '"     7 Other (A900 AB)",J2000,2.5,.1,3,4,5,6,2462502.5,,\n'
        f'" 54321 Tessel (2001 QQ7)",J2000,{A},{str(E)[1:]},{INCL},{PERI},{NODE},{MEAN},{EPOCH},17.25,\n'
    )


def sbdb_csv_by_perihelion():
    headings = "spkid,pdes,name,e,q,i,om,w,tp,epoch.mjd"
    return f"{headings}\n20054321,54321,Tessel,{E},{Q},{INCL},{NODE},{PERI},{TP},62502\n"


_BY_SYMBOL = {"e": E, "a": A, "q": Q, "i": INCL, "om": NODE, "w": PERI, "ma": MEAN, "tp": TP}


def sbdb_json():
    elements = [{"name": name, "value": str(value), "sigma": "1e-9"} for name, value in _BY_SYMBOL.items()]
    decoy = {"epoch": "2451545.0", "elements": [{"name": "e", "value": ".9"}]}
    orbit = {"epoch": str(EPOCH), "equinox": "J2000", "covariance": decoy, "elements": elements}
    return json.dumps({"object": {"fullname": "54321 Tessel (2001 QQ7)", "des": "54321"}, "orbit": orbit})


def sbdb_query_json():
    row = [" 54321 Tessel", *map(str, _BY_SYMBOL.values()), str(EPOCH)]
    return json.dumps({"fields": ["full_name", *_BY_SYMBOL, "epoch"], "data": [row]}, indent=1)


def mpc_json():
    names = {"Number": "(54321)", "Name": "Tessel", "Principal_desig": "2001 QQ7", "n": MOTION}
    return json.dumps([names | {"Epoch": EPOCH, "M": MEAN, "Peri": PERI, "Node": NODE, "i": INCL, "e": E, "a": A}])


def mpc_api_json(**others):
    names = {"number": 54321, "name": "Tessel", "designation": "2001 QQ7", "object_type": "M"}
    angles = {"inclination": INCL, "ascending_node": NODE, "argument_of_perihelion": PERI, "mean_anomaly": MEAN}
    others = {"epoch": "2030-01-01.0", "epoch_jd": str(EPOCH)} | others
    return json.dumps([names | angles | {"semimajor_axis": str(A), "eccentricity": str(E)} | others])


def mpc_orb_json(**forces):
    values = {"q": Q, "e": E, "i": INCL, "node": NODE, "argperi": PERI, "peri_time": TP - 2400000.5} | forces
    record = {
        "COM": {"coefficient_names": list(values), "coefficient_values": list(values.values())},
        "epoch_data": {"epoch": 62502.0, "timeform": "MJD", "timesystem": "TDT"},
        "designation_data": {
            "permid": "54321",
            "name": "Tessel",
            "unpacked_primary_provisional_designation": "2001 QQ7",
        },
        "magnitude_data": {"H": 17.25, "G": 0.15},
    }
    return json.dumps([{"mpc_orb": [record]}, 200], indent=1)


def astorb():
    opening = f"{54321:6} {'Tessel':18} {'A. Computer':15} 17.25  0.15"
    elements = f"{MEAN:10.6f} {PERI:10.6f} {NODE:10.6f} {INCL:9.6f} {E:10.8f} {A:12.8f}"
    return f"{opening:70}{'   0' * 6}  9000  412 20300101 {elements} 20290704 1.1E-02 -2.8E-06 20290801\n"


def _equinoctial():
    perihelion, node, tilt = math.radians(NODE + PERI), math.radians(NODE), math.tan(math.radians(INCL / 2))
    pairs = [size * f(angle) for size, angle in ((E, perihelion), (tilt, node)) for f in (math.sin, math.cos)]
    return [A, *pairs, (NODE + PERI + MEAN) % 360]


OEF_ELEMENTS = {
    "KEP": [A, E, INCL, NODE, PERI, MEAN],
    "COM": [Q, E, INCL, NODE, PERI, TP - 2400000.5],
    "EQU": _equinoctial(),
    "CAR": np.ravel(true_state(EPOCH) * [[1], [86400]] / AU_KM).tolist(),
}


def oef(kind="KEP", more="", name="Tessel"):
    """Several lines a body, under a header each, as when files are joined."""
    header = "format  = 'OEF2.0'   ! file format\nrectype = 'ML'\nrefsys  = ECLM J2000\nEND_OF_HEADER\n"
    elements = " ".join(f"{value:.16E}" for value in OEF_ELEMENTS[kind])
    return (
        f"{header}2029XC1\n KEP 2.5 0.1 3.0 4.0 5.0 6.0\n MJD 62502.0 TDT\n"
        f"{header}{name}\n! the elements\n {kind} {elements}\n MJD   62502.000000000 TDT\n MAG  17.250  0.150\n"
        f"{more} COV   1.0E-11  2.0E-12  3.0E-11\n"
    )


def oef_catalog(kind="KEP"):
    header = f"format  = 'OEF2.0'\nrectype = '1L'\nelem    = '{kind}'\nrefsys  = ECLM J2000\nEND_OF_HEADER\n"
    elements = "  ".join(f"{value:.16E}" for value in OEF_ELEMENTS[kind])
    return f"{header}! Name, Epoch(MJD), ...\n'Tessel'       62502.000000  {elements} 17.25  0.15  0\n"


FORCES = """\
   H= 17.25                G= .150                 B-V= n.a.
Force model (AMRAT= m^2/kg;A1,A2,A3=au/d^2;R0=au):
   AMRAT=  0.
   A1= 5.E-13  A2= -2.9E-14 A3= 0.
   ALN=  1.            NK=  0.       NM=  2.       NN=  5.093    R0=  1.
"""


def horizons_table(days, header="", scale="JDTDB", after_date="", states=true_state):
    """Vectors on these days from the epoch, in km and km/s."""
    rows = "".join(
        f"{EPOCH + day:.9f} = A.D. 2030-Jan-01 00:00:00.0000 TDB {after_date}\n"
        " X ={:.15E} Y ={:.15E} Z ={:.15E}\n VX={:.15E} VY={:.15E} VZ={:.15E}\n".format(*np.ravel(states(EPOCH + day)))
        for day in days
    )
    frame = f"Output type     : GEOMETRIC cartesian states\nReference frame : Ecliptic of J2000.0\n{header}"
    return horizons(frame, "KM-S", f"{scale}\n X Y Z\n VX VY VZ", rows)


def horizons(frame, units, legend, rows):
    return (
        "Target body name: 54321 Tessel (2001 QQ7)    {source: test}\n"
        "Center body name: Sun (10)    {source: test}\n"
        f"Output units    : {units}\n{frame}\n"
        "Starting heliocentric ecliptic elements, which are not the table's:\n"
        "   EC= .9  QR= 4.5  TP= 2451545.0  OM= 1.0  W= 2.0  IN= 3.0\n"
        f"{'*' * 40}\n{legend}\n{'*' * 40}\n$$SOE\n{rows}$$EOE\nThe ecliptic is described here.\n"
    )


def horizons_csv():
    """The second row, 2000 days on, has another eccentricity."""
    rows = "".join(
        f"{jd}, A.D. 2030-Jan-01 00:00:00.0000, {e:.15E}, {Q}, {INCL}, {NODE}, {PERI}, {TP}, {MEAN},\n"
        for jd, e in ((EPOCH, E), (EPOCH + 2000, 0.25))
    )
    legend = "JDTDB, Calendar Date (TDB), EC, QR, IN, OM, W, Tp, MA,"
    return horizons("Reference frame : Ecliptic of J2000.0", "AU-D, deg", legend, rows)


def horizons_equatorial(frame="Reference frame : ICRF"):
    node, incl, peri = (TO_EQUATOR * ORIENTATION).as_euler("ZXZ", degrees=True) % 360
    rows = (
        f"{EPOCH} = A.D. 2030-Jan-01 00:00:00.0000 TDB\n EC= {E} QR= {Q * AU_KM:.15E} IN= {incl}\n"
        f" OM= {node} W = {peri} Tp= {TP}\n"
    )
    return horizons(frame, "KM-S, deg", "JDTDB\n EC QR IN\n OM W Tp", rows)


def horizons_vectors():
    x, y, z, vx, vy, vz = np.ravel(TO_EQUATOR.apply(true_state(EPOCH)) * [[1], [86400]] / AU_KM)
    rows = f"{EPOCH} = A.D. 2030-Jan-01 00:00:00.0000 TDB\n X ={x} Y ={y} Z ={z}\n VX={vx} VY={vy} VZ={vz}\n"
    frame = "Reference frame : ICRF/J2000.0\nCoordinate systm: Earth Mean Equator"
    return horizons(frame, "AU-D", "JDTDB\n X Y Z\n VX VY VZ", rows)


# Packed name, MPC's name, JPL's name, date of perihelion, eccentricity.
COMETS = [
    ("0901P", "901P/Lark-Wren", "901P/Lark-Wren 1", (2031, 2, 3.4567), 0.512345),
    ("0902P", "902P/Lark-Wren", "902P/Lark-Wren 2", (2032, 11, 23.5), 0.612345),
    ("0902P      b", "902P-B/Lark-Wren", "902P/Lark-Wren 2-B", (2032, 11, 24.5), 0.622345),
    ("    CK29A020", "C/2029 A2 (Finch)", "   C/2029 A2 (Finch)", (2030, 1, 1.0), 1.0),
    ("0009I", "9I/Swift", "  9I/Swift (A/2029 M1)", (2029, 6, 30.25), 3.212345),
    ("    C", "C/-43 K9", "   C/-43 K9", (-43, 3, 15.0), 1.0),
]


def comet_els():
    return "".join(
        f"{packed:12}  {y:4} {m:02} {d:7.4f}  1.234567  {e:8.6f}  111.2345  222.3456   33.4567  20300101  "
        f"11.5  4.0  {name:56} MPC000001\n"
        for packed, name, _, (y, m, d), e in COMETS
    )


def jpl_comets():
    return "".join(
        f"{name:43}   62502  1.23456700 {e:10.8f}  33.45670 111.23450 222.34560 "
        f"{math.copysign(abs(y) * 10000 + m * 100 + d, y):14.5f} JPL 1\n"
        for _, _, name, (y, m, d), e in COMETS
    )
