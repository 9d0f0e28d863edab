"""What column names say, in the languages that trip files come in."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache


def plain(text: str) -> str:
    """Without case, accents or anything but letters and digits."""
    return "".join(_words(text))


@lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_\d]+|\d+", "".join(letters).casefold()))


class Vocabulary:
    """`words` must stand alone in a name; `parts` may be anywhere in it."""

    def __init__(self, words: str, parts: str = "") -> None:
        self._words = {plain(word) for word in words.split()}
        self._parts = [plain(part) for part in parts.split()]

    def __contains__(self, name: str) -> bool:
        joined = plain(name)
        return bool(self._words & {joined, *_words(name)}) or any(p in joined for p in self._parts)


START = Vocabulary(
    "from pu o von desde dep orig out ini pulocationid",
    "start begin pickup origin origem origen depart checkout unlock inicio inizio debut abfahrt "
    "ausleih anfang partida partenza salida retiro retirada vertrek lahto wynaj poczat abhol "
    "начал отправ старт 开始 起点 開始 出発 대여",
)
END = Vocabulary(
    "end ended ending to do d fin fim fine ende bis nach hasta dest arr stop stopped lock ziel "
    "dolocationid",
    "endtime enddate endstation endterminal endlat endlon endlng endedat endzeit stoptime stopdate "
    "dropoff destin arriv return checkin finish final ankunft ruckgabe chegada llegada arribo "
    "retour aankomst eind slut zwrot koniec конец оконч 结束 终点 終了 반납",
)
TIME = Vocabulary(
    "at ts dt when data dato dia tid uhr ora jour day tag czas",
    "time date stamp epoch zeit datum fecha hora hour heure tijd aika дата время 时间 "
    "日期 日時 일시",
)
CLOCK = Vocabulary("hr uhr ora tid", "time hour zeit hora heure tijd время 时间")
NOT_A_TIME = Vocabulary(
    "id no nr number num code zip key seconds secs minutes",
    "tripid rideid duration duracion duracao duree dauer elapsed birth install update modified",
)
LONGITUDE = Vocabulary(
    "lon lng long lg",
    "longitud startlon startlng pickuplon lange laenge lengte dlugosc долгот 经度 経度 경도",
)
LATITUDE = Vocabulary(
    "lat", "latitud startlat pickuplat breite breedte szerokosc широт 纬度 緯度 위도"
)
X = Vocabulary("x east easting xcoord coordx startx rechtswert ostwert")
Y = Vocabulary("y north northing ycoord coordy starty hochwert nordwert")
STATION = Vocabulary(
    "stand stop dock area place kiosk hub",
    "station terminal zone zona location estacion estacao stazione stacja asema tract станц 站",
)
ID = Vocabulary("id no nr number num code key codigo numero nummer", "stationid locationid")
_TRIP = "trip|ride|rental|journey|booking|order|fahrt|viaje|viagem|corrida|trajet|course|rit"
_TRIP_ID = re.compile(rf"({_TRIP})?(id|uuid|key)|({_TRIP})(no|nr|number)|id(de|da|du)?({_TRIP})")


def is_trip_id(name: str) -> bool:
    return bool(_TRIP_ID.fullmatch(plain(name)))


def is_end(name: str) -> bool:
    return name in END and name not in START
