"""What is said of a search, alike on a calculation sheet and on a section's page."""

from rules.design.sheet import factor_of
from rules.stability.checks import metres
from rules.stability.model import Circle
from rules.text import Text

NO_CIRCLE = Text(
    "No circle within the search's limits has a solution. Widen the limits, or lessen the least depth.",
    "探索範囲内に、解のある円弧がありません。範囲を広げるか、最小すべり深さを小さくしてください。",
)
CROPPED = Text(
    "The critical circle is at or next to an end of the ground line, the anchors reach past it, or a circle falls "
    "short when the line is continued level. Extend the line, since a worse circle may lie beyond.",
    "臨界円が地表面線の端の近くに達しているか、アンカーが地表面線の範囲を越えているか、地表面線を水平に延ばすと"
    "計画安全率を下回る円弧があります。その先にさらに危険な円弧がありうるため、地表面線を延ばしてください。",
)
LIMITS_REACHED = {
    "ground": Text(
        "The search ended on a limit: the circle is at or next to an end of the ground line. Extend the line, since a "
        "worse circle may lie beyond.",
        "探索が範囲の端で終わっています。円弧が地表面線の端またはその近くに達しており、その先にさらに危険な円弧がありえます。"
        "地表面線を延ばしてください。",
    ),
    "base": Text(
        "The search ended on a limit: the circle touches the lowest level allowed. Unless firm ground lies there, "
        "lower it.",
        "探索が範囲の端で終わっています。円弧が解析範囲の下端に接しています。そこが堅固な地盤でなければ、下端を下げてください。",
    ),
    "depth": Text(
        "The search ended on a limit: the circle has the least depth allowed. A shallower slide may have a lower "
        "factor.",
        "探索が範囲の端で終わっています。円弧の深さが最小すべり深さと同じで、より浅い表層すべりの安全率はさらに低い可能性があります。",
    ),
    "exit": Text(
        "The search ended on a limit: the circle's lower end is at the edge of its range. A worse circle may lie "
        "outside.",
        "探索が範囲の端で終わっています。すべり末端が指定範囲の端にあり、範囲外にさらに危険な円弧がありえます。",
    ),
    "entry": Text(
        "The search ended on a limit: the circle's upper end is at the edge of its range. A worse circle may lie "
        "outside.",
        "探索が範囲の端で終わっています。すべり頭部が指定範囲の端にあり、範囲外にさらに危険な円弧がありえます。",
    ),
}


def uncracked_words(factor: float) -> Text:
    return Text(
        "Without the tension crack, the critical circle's factor is lower: {factor}. Check the crack's depth.",
        "引張亀裂がない場合のほうが臨界円の安全率は小さく、{factor} です。亀裂の深さを確認してください。",
    ).format(factor=factor_of(factor))


def circle_words(circle: Circle) -> Text:
    x, y, radius = map(metres, circle)
    return Text("centre ({x}, {y}), radius {radius} m", "中心（{x}, {y}）、半径 {radius} m").format(
        x=x, y=y, radius=radius
    )
