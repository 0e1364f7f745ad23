"""What no Japanese page may show: a command's option, an internal key, an unrounded number, a retired word."""

import re

# Each retired wording, with what stands in its place.
RETIRED = {
    "計測で要対応": "the cause: 荷重増加, 安全率不足, 計測途絶",
    "基準には未達": "健全性調査の対象外",
    "点検がそろう": "前回の全数点検",
    "本システム独自": "標準設定（指針に定めなし）",
    "少なくとも ?(?:[A-E]|残存)": "C 以上（過緊張）",
    "[A-E]（[高低]）": "C（過緊張）, C（低下）",
    "限界値|しきい値|閾値|警報値": "管理値",
    "途中から経過時間": "直線近似（変化点以降）",
    r"(?<!\d)0 日間": "計測値は 1 回分のみです",
    "現場シート": "野帳",
    "(?<!道路)管理者の判定区分": "道路管理者（鉄道事業者）の判定区分",
    "記憶に基づく|記憶による": "暫定値（原典未照合）",
    "残存引張力|残存緊張力|残存荷重|残留荷重": "残存引張り力",
    "初期定着力|定着荷重": "定着時緊張力",
    "(?<![A-Za-z])(?:OK|NG)(?![A-Za-z])": "適合 and 不適合, or 合格 and 不合格",
    r"[\d}] ?箇所|[ヶケヵカ]所|個所": "か所",
    "法面|法枠": "のり面, のり枠",
    "緊急対策": "応急対策",
    "(?<!変更)履歴": "経歴 for events, 変更履歴 for edits",
    "評価 ?I": "評価Ⅰ",
    r"(?<!指針 )(?<!・)表 9\.\d": "指針 表 9.2.3",
}
_RETIRED = re.compile("|".join(RETIRED))
_OPTION = re.compile(r"(?<![\w-])--[a-z][a-z-]+", re.ASCII)
# Addresses and the names of files are the user's own.
_PATHS = re.compile(r"(?<![!-~])/[!-~]+")
_NAMES = re.compile(
    r"[\w.+-]*@[\w.-]*|\w+://[!-~]*|[!-~]*\.(?:xls[xm]?|csv|tsv|ods|jpe?g|png|pdf|dxf|xml|zip|dat)\b", re.ASCII
)
# On a Japanese page a word in small letters is a key, or English that was left behind.
_KEY = re.compile(r"\b[a-z]\w*_\w\w+|\b[a-z]{4,}\b|\b(?:None|True|False|NaN|nan|inf|yes)\b|\{\w*\}", re.ASCII)
_ORDINARY = {"atan", "asin", "acos"}
_DECIMAL = re.compile(r"(?<![\d.])(\d[\d,]*)\.(\d{3,})(?![\d.])(\s?(?:k?N|kPa|mm?\b|%))?", re.ASCII)
_BARE_YEN = re.compile(r"\d{4,} ?円(?!弧)")
_MOST_DIGITS = 6


def retired_words(text):
    return _RETIRED.findall(text)


def wording_faults(text):
    """Returns each fault of a page's text once, as "kind: the words"."""
    text = _PATHS.sub(" ", _NAMES.sub(" ", text))
    found = {
        "option": _OPTION.findall(text),
        "key": [word for word in _KEY.findall(_OPTION.sub(" ", text)) if word not in _ORDINARY],
        "unrounded": [match[0] for match in _DECIMAL.finditer(text) if _is_unrounded(*match.groups())],
        "yen without separators": _BARE_YEN.findall(text),
        "retired": retired_words(text),
    }
    return [f"{kind}: {words}" for kind, each in found.items() for words in dict.fromkeys(each)]


def _is_unrounded(whole, fraction, unit):
    whole = whole.replace(",", "")
    is_position = not unit and len(fraction) <= 6 and (20 <= int(whole) <= 46 or 122 <= int(whole) <= 154)
    return len((whole + fraction).lstrip("0")) > _MOST_DIGITS and not is_position


# All that a reader can come to see, folded or not, and what a screen reader is told. `translate=no` marks what must
# stand as it is: a map's credits, and what the guide has a server's keeper type.
PAGE_TEXT = """() => {
  const parts = [document.title], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    if (!walker.currentNode.parentElement.closest("script, style, textarea, [lang=en], [translate=no]"))
      parts.push(walker.currentNode.data);
  }
  for (const name of ["title", "alt", "aria-label", "placeholder"])
    for (const element of document.body.querySelectorAll(`[${name}]`)) parts.push(element.getAttribute(name));
  return parts.join("\\n");
}"""
