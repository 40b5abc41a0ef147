"""Bytes to text, for files that do not say how they are encoded."""

import re
from collections import Counter

from planner.errors import InputError, quoted
from planner.formats.files import unicode_encoding
from planner.importers.columns import is_usual

NOT_UTF_8 = "not UTF-8"
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0°ºª´§©®µ–—‘’“”€«»À-ÖØ-öø-ÿŠšŽžŒœ]|[À-ÿ]{4}")  # noqa: RUF001
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")
# The letters beyond ASCII that each language writes, under its Windows code page.
_ALPHABETS = {
    "cp1252": ("àâæçéèêëîïôœùûü", "äöüß", "áéíñóúü", "áàâãçéêíóôõúü", "àèéìòù", "åæøé", "åäöéšž", "àçèéíïòóúü"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğıîİöşûü",),
}
_COMMON_HANZI = "东西南北中区市县镇村路街站小大山河新城门园家场楼公学校店厂口桥基名称时间流量经纬度上下行海京州"
_COMMON_HANGUL = "동서남북중구시군읍면리로길역산천대지국기명주소위경도간트래픽상하향울부인강교원아파"
_COMMON_HANGUL += "가이사수정신성전장청양용화광평영안포문계고삼송금연제진창호해공학관회선일도내마미봉당"


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    marked = unicode_encoding(data)
    if marked in ("utf-8", "utf-8-sig"):
        _refuse_binary(data)
    try:
        return data.decode(marked if marked != "utf-8" else encoding or marked), []
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}", "--encoding") from None
    except UnicodeError as error:
        if not marked.startswith("utf-8") or (encoding and marked == "utf-8"):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"not valid {encoding or marked} text; is it cut off?", f"line {line}") from None
    text, guess = _guess(data)
    first = re.search(r"[^\x00-\x7f]", text)
    word = _FOREIGN_WORD.search(text, max(0, first.start() - 20)) if first else None
    return text, [f"{NOT_UTF_8}; read as {guess}, which gives {quoted(word[0] if word else '')}"]


def _refuse_binary(data: bytes) -> None:
    head = data[:4096]
    if head.startswith(b"%PDF") or len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise InputError("this is a PDF file or other binary data; save the table as CSV, xlsx or GeoJSON")


def _guess(data: bytes) -> tuple[str, str]:
    sample = b" ".join(re.findall(rb"[^\n\r,;\t]{0,40}[\x80-\xff][^\n\r,;\t]{0,200}", _from_first_foreign(data)))
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    stray = len(_ESCAPED_BYTE.findall(as_utf8))
    if sum(not c.isascii() for c in as_utf8) >= 3 * stray:
        text = data.decode("utf-8", "surrogateescape")
        return _ESCAPED_BYTE.sub(_as_western, text), "UTF-8 with stray cp1252 bytes"
    name = next((page for page in _CODE_PAGES if _spells_a_column(data[:2000].decode(page, "replace"))), None)
    name = name or _chinese_or_korean(sample) or _by_alphabet(sample)
    if name is None and not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        name = "cp1252"
    if name is None:
        from charset_normalizer import from_bytes  # slow to import, and seldom needed

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        if best is None:
            raise InputError(f"{NOT_UTF_8}, and its encoding is unclear")
        name = best.encoding
    return data.decode(name, "replace"), name


def _by_alphabet(sample: bytes) -> str | None:
    """The Latin code page under which nearly all accented letters belong to one language."""
    if len(re.findall(rb"[\x80-\xff]{4}", sample)) > len(re.findall(rb"[\x80-\xff]+", sample)) / 5:
        return None  # whole words of such bytes are another script
    shares = {}
    for page, alphabets in _ALPHABETS.items():
        text = sample.decode(page, "replace").replace("İ", "ı").lower()  # noqa: RUF001
        letters = Counter(re.findall("[^\0-\x7f\xa0°ºª´§©®µ–—‘’“”€«»]", text))  # noqa: RUF001
        shares[page] = max(sum(letters[letter] for letter in own) for own in alphabets) / max(letters.total(), 1)
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= 0.8 else None


def _chinese_or_korean(sample: bytes) -> str | None:
    """Their bytes overlap, but Korean syllables take only the lower part of the range of common Chinese."""
    runs = re.findall(rb"[\xa1-\xfe]+", sample)
    pairs = [run[i : i + 2] for run in runs if len(run) % 2 == 0 for i in range(0, len(run), 2)]
    characters = [pair for pair in pairs if 0xB0 <= pair[0] <= 0xD7]
    if len(characters) < 2 or 2 * len(characters) < 0.8 * len(re.findall(rb"[\x80-\xff]", sample)):
        return None
    if sum(pair[0] > 0xC8 for pair in characters) > len(characters) / 20:
        return "gb18030"
    chinese, korean = (b"".join(characters).decode(page, "replace") for page in ("gb18030", "cp949"))
    hanzi = sum(map(chinese.count, _COMMON_HANZI))
    is_korean = sum(map(korean.count, _COMMON_HANGUL)) >= max(hanzi, len(characters) / 8)
    return "cp949" if is_korean else "gb18030"


def _spells_a_column(head: str) -> bool:
    names = (name for name in re.split(r'[,;\t|"\r\n]', head) if not name.isascii())
    return any(is_usual(name) and re.fullmatch(r"[^\W²³¹¼½¾]+( \w+)*", name) for name in names)


def _from_first_foreign(data: bytes) -> bytes:
    match = re.search(rb"[\x80-\xff]", data)
    start = max(0, match.start() - 40) if match else 0
    return data[start : start + 200_000]


def _as_western(match: re.Match[str]) -> str:
    return match[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
