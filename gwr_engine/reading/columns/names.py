"""What column names say, in the languages that trip files come in."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Without case, accents or anything but letters and digits."""
    return "".join(words_of(text))


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    parted = re.sub(
        r"(?<=[a-z])(?=(lat|lon|lng|time|station)(\b|_))", " ", "".join(letters).casefold()
    )
    return tuple(re.findall(r"[^\W_\d]+|\d+", parted))


class Vocabulary:
    """`words` must stand alone in a name; `parts` may be anywhere in it."""

    def __init__(self, words: str, parts: str = "") -> None:
        self._words = {plain(word) for word in words.split()}
        self._parts = re.compile("|".join(plain(part) for part in parts.split()) or "(?!)")

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def has_word(self, text: str) -> bool:
        """Whether the whole of a cell is one of the words."""
        return len(text) < 20 and plain(text) in self._words

    def find(self, name: str) -> tuple[int, int] | None:
        """How surely and how early the name has one of these. Less is more."""
        if part := self._parts.search(plain(name)):
            return 0, part.start()
        words = (plain(name), *words_of(name))
        return next(((1, at) for at, word in enumerate(words) if word in self._words), None)


START = Vocabulary(
    "from pu o von desde dep orig out ini pulocationid src source van fra strt",
    "start begin pickup origin origem origen depart checkout unlock undock "
    "boarding inicio inizio debut abfahrt ausleih entleih anfang partida partenza prelievo salida "
    "retiro retirada recogida desanclaje unplug embarque emprunt vertrek lahto wynaj poczat abhol "
    "zacat pocatec baslang uthyr "
    "начал отправ старт посадк 开始 起点 起始 出发 上车 借车 借出 開始 起點 "
    "出發 上車 借車 租借 出発 乗車 貸出 대여 출발 승차 시작",
)
END = Vocabulary(
    "end ended ending to do d fin fim fine ende bis nach hasta dest dst arr stopped lock locked "
    "ziel dolocationid target naar til plug docked completed until",
    "endtime enddate endstation endterminal endlat endlon endlng endloc endpoint endedat endzeit "
    "stoptime stopdate dropoff drop destin arriv return checkin finish final alight ankunft "
    "leihende abgabe ruckgabe rueckgabe chegada llegada arribo devolu anclaje desembarque "
    "riconsegna retour restitu idplug aankomst eind slut paluu palautus zwrot koniec конец "
    "konec koncov bitis aterlam "
    "оконч высадк возврат 结束 终点 到达 下车 还车 結束 終點 下車 還車 歸還 終了 到着 降車 "
    "返却 반납 도착 하차 종료",
)
PERHAPS_END = Vocabulary("stop 2 e off in last")
TIME = Vocabulary(
    "at ts dt when data dato dia tid uhr ora jour day tag czas",
    "time date stamp epoch zeit datum fecha hora hour heure tijd aika дата время 时间 時間 時刻 "
    "日期 日時 일시 시간 일자",
)
CLOCK = Vocabulary(
    "hr hh hm hms hhmm hhmmss tm uhr ora tid",
    "time hour zeit hora heure tijd время 时间 時間 時刻 시간",
)
UTC = Vocabulary("utc gmt zulu")
TIME_ZONE = Vocabulary(
    "tz tzid tzname fuso huso",
    "timezone utcoffset gmtoffset zeitzone tijdzone fuseau zonahoraria 时区 時區",
)
OF_A_PERSON = Vocabulary("home", "user rider customer member passenger account billing")
LOCAL = Vocabulary(
    "lt et ct pt est cst mst pst cet eet jst kst eastern central mountain pacific",
    "local lokal america europe asia australia",
)
# Dates of something other than the trip.
NOT_A_TIME = Vocabulary(
    "id no nr number num code zip key seconds secs minutes live seen open opened update updated",
    "tripid rideid duration duracion duracao duree dauer elapsed birth install modified "
    "online opening member subscri regist signup expir publi export reported insert invoice 이용",
)
LONGITUDE = Vocabulary(
    "lon lng long lg",
    "longitud startlon startlng pickuplon endlon endlng offlon lange laenge lengte dlugosc долгот "
    "boylam 经度 経度 經度 경도",
)
LATITUDE = Vocabulary(
    "lat",
    "latitud startlat pickuplat endlat offlat breite breedte szerokosc enlem широт 纬度 緯度 위도",
)
HEMISPHERE = Vocabulary("ns ew", "hemis northsouth eastwest")
NORTH = Vocabulary("n ne nw north northern nord norte noord")
SOUTH = Vocabulary("s se sw south southern sud sur sul zuid")
EAST = Vocabulary("e ne se l east eastern est este leste ost oost")
WEST = Vocabulary("w nw sw o west western oeste ouest ovest")
X = Vocabulary("x east easting xcoord coordx startx endx rechtswert ostwert")
Y = Vocabulary("y north northing ycoord coordy starty endy hochwert nordwert")
GEOMETRY = Vocabulary(
    "geo gps loc pos wkt wkb cell grid gh",
    "geom hash location position point coord route track line",
)
STATION = Vocabulary(
    "stand stands stop stops dock area areas place kiosk kiosks hub hubs rank stn",
    "station terminal zone zona location estacion estacao estacoes stazion stacj stasjon asema "
    "stanic istasyon statn tract standort haltestelle parada станц 站 ポート 駅 대여소 정류",
)
# What is numbered within or beside a station, and so matches stations' ids by chance.
NOT_A_STATION = Vocabulary(
    "dock slot bay rack post base lock type count capacity status time date previous next home",
    "bike bici vehicle user rider driver fare duration distance battery odometer 자전거 거치대",
)
NOT_A_STATION_NAME = Vocabulary("type status kind tz", "timezone method category")
ID = Vocabulary(
    "id no nr number num code key codigo numero nummer", "stationid locationid 번호 编号 編號"
)
NAME = Vocabulary(
    "nom nome naam navn namn nimi nazwa title label zone zona",
    "name nombre bezeichnung denomina назван 名 명",
)
DESCRIPTION = Vocabulary("", "descri")
CAPACITY = Vocabulary("docks racks slots bases", "capacit kapazit dockcount 거치대")
AVAILABLE = Vocabulary(
    "", "bikesavail docksavail availablebike availabledock freebike emptyslot emptydock freeslot"
)
TRIPS = Vocabulary("od", "trip ride rental journey fahrt viaje viage trajet")
# Files that are often kept beside trips, and have dates and perhaps positions of their own.
CONTEXT = Vocabulary("events", "weather holiday calendar fixture wetter meteo feiertag")

_STATION_IN_KOREAN = "대여소"  # which begins with the word for a rental's start
_TRIP = "trip|ride|rental|journey|booking|order|fahrt|viaje|viagem|corrida|trajet|course|rit"
_TRIP_ID = re.compile(rf"({_TRIP})?(id|uuid|key)|({_TRIP})(no|nr|number)|id(de|da|du)?({_TRIP})")


def is_trip_id(name: str) -> bool:
    return bool(_TRIP_ID.fullmatch(plain(name)))


@lru_cache(maxsize=4096)
def side(name: str) -> Vocabulary | None:
    """START, END, PERHAPS_END or None. In "return rental station" the first word decides."""
    if re.fullmatch(r"field_\d+", name):  # it has no name
        return None
    name = name.replace(_STATION_IN_KOREAN, " ")
    start, end = START.find(name), END.find(name)
    if start and end:
        return START if start <= end else END
    return next((words for words in (START, END, PERHAPS_END) if name in words), None)


def is_known(name: str) -> bool:
    return any(name in words for words in (START, END, TIME, LONGITUDE, LATITUDE, STATION, NAME))
