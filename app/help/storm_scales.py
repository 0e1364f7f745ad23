"""The scales of a storm: the agency's levels, the board's stages, first reports and ground instruments' alarms."""

from app.emergencies.models import PASSAGES
from app.emergencies.progress import STAGES
from app.help.scale import Scale, steps_of
from rules.condition.causes import CAUSES, level_of
from rules.maintenance.scales import CONDITION_LABELS
from rules.pack import Pack
from rules.storms import level_name
from rules.text import Text, plain, sentences


def storm_scales(pack: Pack) -> list[Scale]:
    return [_warnings(pack), _stages(), _passages(pack), _instruments(pack)]


def _raises(cause: str, words: Text, pack: Pack) -> Text:
    raised = Text("It raises a concern: “{level}”.", "「{level}」の懸念事項になります。")
    return sentences([words, raised.format(level=CONDITION_LABELS[level_of(cause, pack)])])


def _warnings(pack: Pack) -> Scale:
    about = Text(
        "The weather agency's level for landslides or heavy rain in the slope's municipality. 5 is the worst. Only "
        "telegrams that have been received are shown, so check the agency's own warnings too.",
        "のり面のある市区町村に気象庁が発表する、土砂災害・大雨の警報のレベルです。5 が最も危険です。"
        "表示は受信した電文によるため、気象庁の発表も必ず確認してください。",
    )

    def meaning(level: int) -> Text:
        if level >= pack.whole("emergency.warning_level"):
            return Text(
                "An emergency inspection is opened. Nobody goes onto the slope until the warning is released.",
                "異常時点検の対象になります。警報が解除されるまで、のり面には立ち入りません。",
            )
        if level >= pack.whole("emergency.hold_level"):
            return Text(
                "Nobody goes onto the slope. It opens no inspection by itself.",
                "のり面には立ち入りません。これだけでは、異常時点検の対象になりません。",
            )
        return Text("It is shown, and opens no inspection.", "表示のみで、異常時点検の対象にはなりません。")

    steps = [(level, level_name(level), meaning(level)) for level in (5, 4, 3, 2)]
    return Scale("warning", Text("Warning level", "警報のレベル"), about, steps)


def _stages() -> Scale:
    about = Text(
        "How far a slope's emergency inspection is. It says nothing of what was found.",
        "異常時点検の進み具合です。変状の有無を表すものではありません。",
    )
    meanings = (
        Text("Nobody has begun it.", "まだ着手していません。"),
        Text("It is begun, and some anchors are still to be seen.", "着手済みで、確認していないアンカーがあります。"),
        Text("Every anchor has been seen since the event.", "地震や豪雨の後に、全アンカーを確認しました。"),
        Text(
            "A later telegram or an engineer called it off, or the slope was retired.",
            "続報、技術者の判断、またはのり面の廃止により、対象から外れました。",
        ),
    )
    return Scale(
        "stage", Text("Progress of an emergency inspection", "異常時点検の進捗"), about, steps_of(STAGES, meanings)
    )


def _passages(pack: Pack) -> Scale:
    about = Text(
        "What the first person there saw of the road or line. It is no inspection, and no decision to open.",
        "最初に現地に着いた人が見た、道路や線路の状況です。点検の結果でも、規制解除の判断でもありません。",
    )
    meanings = (
        Text("Nothing was seen in the way. It ends no concern.", "支障は見られません。懸念事項は解消しません。"),
        _raises("blocked", Text("Part of the way is blocked.", "道路や線路の一部がふさがれています。"), pack),
        _raises("blocked", Text("Nothing can pass.", "通行できません。"), pack),
    )
    return Scale("passage", Text("First report", "第一報"), about, steps_of(PASSAGES, meanings))


def _instruments(pack: Pack) -> Scale:
    about = Text(
        "The millimetres are the defaults for an extensometer or crack gauge. A tiltmeter or water level raises no "
        "alarm until it is given limits. Calm readings do not end an alarm: an engineer decides on it.",
        "mm の値は、伸縮計と亀裂計の標準値です。傾斜計と水位計は、管理値を登録するまで判定しません。"
        "計測値が落ち着いても懸念事項は解消せず、技術者が判断します。",
    )
    keys = ("movement.action_mm", "movement.urgent_mm", "movement.urgent_hourly_mm", "monitoring.silent_days")
    figures = {key.partition(".")[2]: plain(pack.number(key)) for key in keys}
    meanings = {
        "moving_fast": Text(
            "{urgent_mm} mm in a day or the instrument's higher limit, or {urgent_hourly_mm} mm in each of two hours.",
            "1日に {urgent_mm} mm（または第2管理値）以上か、2時間続けて1時間に {urgent_hourly_mm} mm 以上の変動です。",
        ),
        "very_high_water": Text("The water reached its higher limit.", "水位が第2管理値に達しました。"),
        "moving": Text(
            "{action_mm} mm in a day, or the instrument's lower limit.",
            "1日に {action_mm} mm（または第1管理値）以上の変動です。",
        ),
        "high_water": Text("The water reached its lower limit.", "水位が第1管理値に達しました。"),
        "silent": Text(
            "No valid value for {silent_days} days, and for several of its usual intervals.",
            "有効な計測値が {silent_days} 日以上なく、通常の計測間隔も大きく超えています。",
        ),
    }
    steps = [(key, CAUSES[key].label, _raises(key, words.format(**figures), pack)) for key, words in meanings.items()]
    return Scale("instrument", Text("Ground instruments", "地盤の計測"), about, steps)
