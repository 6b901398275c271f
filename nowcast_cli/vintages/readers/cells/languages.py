"""The words and signs with which offices write periods, and their plain forms."""

import re
import unicodedata

_WESTERN = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
# By language, without accents. A second spelling follows a slash.
_OTHERS = (
    "janner februar marts april maj juni juli augusti setiembre oktober november desember",
    "styczen/stycznia luty/lutego marzec/marca kwiecien/kwietnia maj/maja czerwiec/czerwca "
    "lipiec/lipca sierpien/sierpnia wrzesien/wrzesnia pazdziernik/pazdziernika "
    "listopad/listopada grudzien/grudnia",
    "leden/ledna unor/unora brezen/brezna duben/dubna kveten/kvetna cerven/cervna/cvn "
    "cervenec/cervence/cvc srpen/srpna zari rijen/rijna listopadu prosinec/prosince",
    "januar februar marcius aprilis majus junius julius augusztus szeptember oktober november "
    "december",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie "
    "decembrie",
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesakuu heinakuu elokuu syyskuu lokakuu "
    "marraskuu joulukuu",
    "januari pebruari maret april mei juni juli agustus/agt september oktober nopember desember",
    "ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik",
    "январь/января февраль/февраля марта апрель/апреля маи/мая июнь/июня июль/июля августа "
    "сентябрь/сентября октябрь/октября ноябрь/ноября декабрь/декабря",
    "січень лютии березень квітень травень червень липень серпень вересень жовтень листопад "
    "грудень",
    "ιανουαριος φεβρουαριος μαρτιος απριλιος μαιος ιουνιος ιουλιος αυγουστος σεπτεμβριος "
    "οκτωβριος νοεμβριος δεκεμβριος",
)
QUARTER_MARK = (
    r"(?:q|t|k|qtr|quarter|quartal|vj|vierteljahr|trim|trimestre|trimestrul|kw|kwartaa?l|kv|"
    r"kvartal|kvartal[ae]t|triwulan|tw|ctvrtleti|negyedev|neljannes|ceyrek|кв|квартал|τριμηνο)\.?"
)
ROMAN = "i ii iii iv v vi vii viii ix x xi xii".split()  # noqa: SIM905
_NUMERALS = [*"一二三四五六七八九十", "十一", "十二"]
_ERAS = {"令和": 2018, "平成": 1988, "昭和": 1925, "民國": 1911, "民国": 1911}  # their year 0
_SIGNS = str.maketrans("–—‐−~〜ıł’", "------il'", "°ºª¹²³⁴⁵⁶⁷⁸⁹⁰⁾ᵖʳᵉ\u200b\u200e\u200f\ufeff")
_ORDINALS = {
    word: number
    for number, words in enumerate(
        ("first primer primeiro primo", "second segundo secondo", "third tercer terceiro terzo",
         "fourth cuarto quarto"), 1,
    )
    for word in words.split()
}  # fmt: skip
_ORDINAL = re.compile(rf"\b({'|'.join(_ORDINALS)})(?= (quarter|trim))")
_EASTERN = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^(\d{4}) ?(?:年度|회계연도)$", r"fy\1"),
        (r"^(\d{4}) ?年度 ?", r"fy\1年"),
        (r" ?[年년] ?第? ?(\d)(?:/4)? ?(?:季度?|四半期|분기)$", r"q\1"),
        (
            r" ?[年년] ?(?:\d\d?[月월]? ?[-至] ?)?(\d\d?) ?[月월][期份]?$",
            r"m\1",
        ),  # the last of a span
        (r" ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]$", r"-\1-\2"),
        (r"^(\d{4}) ?[年년]$", r"cy\1"),
    )
]


def _shortened(names: dict[str, int]) -> dict[str, int]:
    """With every beginning of three letters or more that fits one month only."""
    months: dict[str, set[int]] = {}
    for name, month in names.items():
        for length in range(3, len(name)):
            months.setdefault(name[:length], set()).add(month)
    return {short: min(own) for short, own in months.items() if len(own) == 1} | names


_COMMON = _shortened({name: k for k, names in enumerate(_WESTERN, 1) for name in names.split()})
_RARER = _shortened(
    {
        name: k
        for language in _OTHERS
        for k, names in enumerate(language.split(), 1)
        for name in names.split("/")
    }
)


def month_named(name: str, with_century: bool) -> int | None:
    """Before a year of two digits only the best known names count, since PRO12 may be an id."""
    return _COMMON.get(name) or (_RARER.get(name) if with_century else None)


def simplified(text: str) -> str:
    """In lower case with no accents, and East Asian dates as 2016m11, 2016q4 or 2016-11-23."""
    text = " ".join(text.lower().split())
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.translate(_SIGNS)).replace("~", "-")
        text = "".join(char for char in text if not unicodedata.combining(char))
        text = unicodedata.normalize("NFC", text).strip()
        text = re.sub(
            "十[一二]?|[一二三四五六七八九](?!半期)",
            lambda one: str(_NUMERALS.index(one[0]) + 1),
            text,
        )
        if era := re.match(rf"({'|'.join(_ERAS)}) ?(\d+|元)", text):
            text = f"{_ERAS[era[1]] + int(era[2].replace('元', '1'))}{text[era.end() :]}"
        elif era := re.match(r"(1[01]\d|[7-9]\d) ?(?=年)", text):  # no other era is so long
            text = f"{_ERAS['民國'] + int(era[1])}{text[era.end() :]}"
        for pattern, plain in _EASTERN:
            text = pattern.sub(plain, text)
    text = _ORDINAL.sub(lambda word: str(_ORDINALS[word[0]]), text)
    return re.sub(
        r" (?:de|del|do) (?=\w)", " ", re.sub(r"(?<=\d{4}) ?(?:r|г|года?|р)\.?$", "", text)
    )
