"""Invented telegrams in the agency's format."""

from xml.sax.saxutils import escape

SILENT = "震度５弱以上未入電"


def telegram(cities=None, *, event="20261221093000", serial=1, status="通常", kind="発表", **more):
    """`cities` gives an intensity by five-digit code. One that ends in ? has a gauge that has not reported."""
    title, place = more.get("title", "震源・震度に関する情報"), escape(more.get("place", "架空県北部"))
    at = more.get("at", "2026-12-21T09:30:00+09:00")
    body = f"""<Earthquake><OriginTime>{at}</OriginTime><Hypocenter><Area><Name>{place}</Name></Area></Hypocenter>
      </Earthquake><Intensity><Observation><Pref><Area>{"".join(_city(*each) for each in (cities or {}).items())}
      </Area></Pref></Observation></Intensity>"""
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
    <Control><Title>{title}</Title><DateTime>2026-12-21T00:{34 + serial}:00Z</DateTime>
      <Status>{status}</Status></Control>
    <Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/"><TargetDateTime>{at}</TargetDateTime>
      <EventID>{event}</EventID><InfoType>{kind}</InfoType><Serial>{serial}</Serial></Head>
    <Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/">{"" if kind == "取消" else body}</Body>
    </Report>""".encode()


def _city(code, intensity):
    level = f"<MaxInt>{intensity.rstrip('?')}</MaxInt>" if intensity.rstrip("?") else ""
    station = f"<IntensityStation><Code>{code}30</Code><Int>{SILENT}</Int></IntensityStation>"
    condition = f"<Condition>{SILENT}</Condition>" if intensity < "5" or intensity == "?" else ""
    return f"<City><Code>{code}00</Code>{level}{condition + station if '?' in intensity else ''}</City>"


_WEATHER = {
    "landslide": ("気象警報・注意報（Ｒ０６）（土砂）", {2: "29", 3: "09", 4: "49", 5: "39"}),
    "rain": ("気象警報・注意報（Ｒ０６）（大雨）", {2: "10", 3: "03", 4: "43", 5: "33"}),
    "alert": ("土砂災害警戒情報", {4: "3", -4: "1", 0: "0"}),
    "record": ("府県気象防災速報", {}),
    "band": ("府県気象防災速報", {}),
}


def warning(at, areas=None, kind="landslide", *, status="通常", info="発表", sent=None):
    """`at` is "2026-12-20 18:00". `areas` gives a level by code, with a minus for its release, or record rain in mm."""
    (title, codes), areas = _WEATHER[kind], {code.ljust(7, "0"): value for code, value in (areas or {}).items()}
    at, sent = (f"{each.replace(' ', 'T')}:00+09:00" for each in (at, sent or at))
    tags = ""
    if codes:
        block = "土砂災害警戒情報" if kind == "alert" else "気象警報・注意報（市町村等）"
        items = "".join(_warned(area, level, codes) for area, level in areas.items())
        body = f'<Warning type="{block}">{items}</Warning>'
    else:
        regions = "".join(f"<Area><Code>{area[:2]}0010</Code></Area>" for area in areas)
        condition = "記録雨" if kind == "record" else "線状降水帯発生"
        tags = f"<Information><Item><Kind><Condition>{condition}</Condition></Kind><Areas>{regions}</Areas></Item></Information>"  # noqa: E501
        items = "".join(
            f"<Item><Kind><Property><PrecipitationPart><Precipitation>{mm}</Precipitation></PrecipitationPart>"
            f"</Property></Kind><Area><Code>{area}</Code></Area></Item>"
            for area, mm in areas.items()
            if kind == "record"
        )
        body = f"<MeteorologicalInfos><MeteorologicalInfo>{items}</MeteorologicalInfo></MeteorologicalInfos>"
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
    <Control><Title>{title}</Title><DateTime>{sent}</DateTime><Status>{status}</Status>
      <EditorialOffice>架空地方気象台</EditorialOffice></Control>
    <Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/"><Title>架空県</Title>
      <ReportDateTime>{at}</ReportDateTime><EventID>{"" if codes else at}</EventID><InfoType>{info}</InfoType><Serial/>
      <Headline><Text>架空の電文です。</Text>{tags}</Headline></Head>
    <Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/meteorology1/">{"" if info == "取消" else body}</Body>
    </Report>""".encode()


def _warned(area, level, codes):
    code = codes.get(level, codes.get(-level))
    status = "解除" if level < 0 else "発表" if level else "なし" if code else "発表警報・注意報はなし"
    kind = f"<Kind>{f'<Code>{code}</Code>' if code else ''}<Status>{status}</Status></Kind>"
    return f"<Item>{kind}<Area><Code>{area}</Code></Area></Item>"
