"""Made-up files of the national formats. All hold the same motion, recorded at the same moment."""

from datetime import datetime

import numpy as np

ORIGIN = datetime(2021, 3, 4, 23, 59, 50)
START = datetime(2021, 3, 5, 0, 0, 2)
DT_S = 0.02
_TIMES = np.arange(100) * DT_S
NORTH, EAST, UP = (
    np.round(peak * np.sin(rate * _TIMES + 1), 2) for peak, rate in ((300, 9), (200, 14), (90, 23))
)
GAL = {0.0: NORTH, 90.0: EAST, None: UP}


def _rows(form, *columns):
    return "".join(form % row + "\n" for row in zip(*columns, strict=True))


def _block(form, values, per_line):
    return "".join(
        "".join(form % value for value in values[at : at + per_line]) + "\n"
        for at in range(0, len(values), per_line)
    )


KNET = """Origin Time       2021/03/05 08:59:00
Lat.              35.100
Long.             137.200
Depth. (km)       11
Mag.              6.2
Station Code      TSTH01
Station Lat.      35.2000
Station Long.     137.3000
Station Height(m) 40
Record Time       2021/03/05 09:00:17
Sampling Freq(Hz) 50Hz
Duration Time(s)  2
Dir.              4
Scale Factor      2000(gal)/200000
Max. Acc. (gal)   300.000
Last Correction   2021/03/05 09:00:02
Memo.
""" + _block("%8d ", np.round(NORTH * 100), 8)

JMA = """SITE CODE= A01試験町,35.1000,137.2000, 11,6.2,44260.3748843,  1.00,  2.00
 LAT.=   35.2000
 LON.=  137.3000
 SAMPLING RATE= 50Hz
 UNIT  = gal(cm/s/s)
INITIAL TIME = 2021 03 05 09 00 02
 NS,EW,UD
""" + _rows("%.3f,%.3f,%.3f", NORTH, EAST, UP)

ESM = """EVENT_NAME: TEST_VALLEY
EVENT_ID: XX-2021-0001
EVENT_DATE_YYYYMMDD: 20210304
EVENT_TIME_HHMMSS: 235950
EVENT_LATITUDE_DEGREE: 35.1
EVENT_LONGITUDE_DEGREE: 137.2
MAGNITUDE_W:
MAGNITUDE_W_REFERENCE: nobody
MAGNITUDE_L: 6.2
FOCAL_MECHANISM: Strike-slip faulting
NETWORK: XX
STATION_CODE: TST
LOCATION:
SENSOR_DEPTH_M: 0.0
DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS: 20210305_000002.000
SAMPLING_INTERVAL_S: 0.020000
NDATA: 100
STREAM: HNE
UNITS: cm/s^2
LOW_CUT_FREQUENCY_HZ: 0.080
HIGH_CUT_FREQUENCY_HZ: 20.000
DATA_TYPE: ACCELERATION
""" + _rows("%.6f", EAST)

ITACA = """Event Date & Time             : 2021-03-04 23:59:50
Station Code / Name           : 1 / Prova
Network                       : XX (A made-up network)
Orientation                   : WE
Filter Cut-off Frequency (Hz) : 0.080 - 20.000
Time Increment (s)            : 0.02
Number of Data                : 100
PGA (m/s/s)                   : 2.0000000E+00
Accelaration time series in m/s/s
""" + _block("%14.7E", EAST / 100, 5)

CWB = """#Earthquake Information
#Origin Time(GMT+08): 2021/03/05-07:59:50
#EpicenterLongitude(E): 121.20
#EpicenterLatitude(N): 24.10
#Magnitude(Ml): 6.2

#StationCode: TST
#StartTime(GMT+08): 2021/03/05-08:00:02.000
#RecordLength(sec): 2
#SampleRate(Hz): 50
#AmplitudeUnit:  gal. DCoffset(corr)
#DataSequence: Time U(-); N(+); E(+)
#Data: 4F10.3
""" + _rows("%10.3f" * 4, _TIMES, -UP, NORTH, EAST)

NSMN = """STRONG GROUND MOTION RECORDS OF TURKIYE
PLACE                   : DENEME
EARTHQUAKE DATE         : 04/03/2021 23:59:50.00 (GMT)
EPICENTER COORDINATES   : 38.10000N-27.20000E
EARTHQUAKE MAGNITUDE    : 6.2 ML
STATION ID              : 0001
RECORD TIME             : 05/03/2021 00:00:02.000000 (GMT)
NUMBER OF DATA          : 100
SAMPLING INTERVAL (sec) : 0.02
RAW PGA VALUES (gal)    : (N-S) 300.0 (E-W) 200.0 (U-D) 90.0
       N-S          E-W          U-D
""" + _rows("%12.6f %12.6f %12.6f", NORTH, EAST, UP)

UNAM = """ARCHIVO ESTANDAR DE ACELERACION:
NOMBRE DE LA ESTACION                  : PRUEBA
CLAVE DE LA ESTACION                   : TST
COORDENADAS DE LA ESTACION             : 17.2 LAT. N
                                       : 99.3 LONG. W
NUMERO DE CANALES                      : 3
ORIENTACION C1-C6 (rumbo;orientacion)  : /N90E;+T/-V/N00E;+L
INTERVALO DE MUESTREO, C1-C6 (s)       : /0.02/0.02/0.02
FECHA DEL SISMO [GMT]                  : 2021/03/04
HORA EPICENTRO (GMT)                   : 23:59:50.0
MAGNITUD(ES)                           : /Ml=6.2/Me=6.0
HORA DE LA PRIMERA MUESTRA (GMT)       : 00:00:02.00
DURACION DEL REGISTRO (s), C1-C6       : /2.00/2.00/2.00
NUM. TOTAL DE MUESTRAS, C1-C6          : /100/100/100
UNIDADES DE LOS DATOS                  : Gal (cm/s/s)
DATOS DE ACELERACION:
---------+---------+---------+
   CANAL-1   CANAL-2   CANAL-3
      N90E        -V      N00E
---------+---------+---------+
""" + _rows("%10.2f" * 3, EAST, -UP, NORTH)


def _geonet_component(label, gal):
    integers = [2021, 3, 4, 23, 59, 500, 0, 0, 2021, 3, 44, 6, 0, 176, 12, 0, 11, 0, 5, 0]
    integers += [44, 0, 0, 176, 30, 0, 0, 0, 0, 0, 100, 0, 0, 100, 0, 0, 0, 0, 0, 2000]
    reals = [DT_S if place == 25 else 0 for place in range(60)]
    text = [
        "Uncorrected accelerogram 20210304_235950_TST_20",
        "Site TST       44 00 00S  176 30 00W",
        *["Made up"] * 6,
        "Epicentre  44 06 00S 176 12 00W  Depth   11km ML 6.20",
        "Number of points  100",
        "Raw readings in units of 1.00 mm/s/s  at intervals of 0.020 s",
        "Data is unfiltered",
        f"Component {label}",
        f"Acceleration:  Peak {10 * np.abs(gal).max():8.1f} mm/s/s",
        "Velocity record unevaluated",
        "Displacement record unevaluated\n",
    ]
    numbers = (("%8d", integers), ("%8.3f", reals), ("%8.2f", gal * 10))
    return "\n".join(text) + "".join(_block(form, values, 10) for form, values in numbers)


GEONET = "".join(map(_geonet_component, ("N00E", "N90E", "Down"), (NORTH, EAST, -UP)))

FILES = {
    "knet": KNET,
    "jma-csv": JMA,
    "esm": ESM,
    "itaca": ITACA,
    "cwb": CWB,
    "nsmn": NSMN,
    "unam": UNAM,
    "geonet": GEONET,
}
