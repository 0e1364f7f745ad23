import click

from app.core.terminal import json_option, opened, print_json, print_table
from rules.text import Text

_STABILITY = Text(
    "Show each cross-section's safety factors and standby check. Options try re-tensioning or losing anchors.",
    "断面ごとの安全率と待受け照査を表示します。オプションで再緊張やアンカー喪失を試算できます。",
)
_AS_BUILT = Text(
    "Check each anchor against the design rules, and list the failures and the checks that lack data.",
    "アンカーを設計基準と照査し、不適合とデータ不足の項目を表示します。",
)
_NO_SECTION = Text(
    "There is no cross-section. Add one on the slope's page, or import the `sections` or `slices` table.",
    "断面が登録されていません。のり面のページで追加するか、`sections` か `slices` の表を取り込んでください。",
)
_RETENSION = Text("Try re-tensioning this anchor. May be repeated.", "再緊張を試算するアンカーです（複数指定可）。")
_LOSE = Text("Try losing this anchor. May be repeated.", "喪失を試算するアンカーです（複数指定可）。")
_LOAD = Text("Re-tension to this load, not the design load.", "再緊張後の荷重です（省略時は設計アンカー力）。")


@click.command(help=str(_STABILITY))
@click.option("--slope", metavar="CODE")
@click.option("--retension", metavar="ANCHOR", multiple=True, help=str(_RETENSION))
@click.option("--lose", metavar="ANCHOR", multiple=True, help=str(_LOSE))
@click.option("--load", metavar="KN", help=str(_LOAD))
@json_option
def stability(
    slope: str | None, retension: tuple[str, ...], lose: tuple[str, ...], load: str | None, as_json: bool
) -> None:
    from app.register.lookup import batches, slope_ids
    from app.stability import documents, trials, wording
    from app.stability.lookup import studies_of
    from app.stability.searches import search_waiting
    from rules.stability.sections import LOAD_CASES

    if (retension or lose) and slope is None:
        raise click.UsageError(str(Text("A trial needs --slope.", "試算には --slope を指定してください。")))
    if load is not None and not retension:
        raise click.UsageError(
            str(Text("--load needs --retension.", "--load は --retension と一緒に指定してください。"))
        )
    with opened() as session:
        search_waiting(session, slope_ids(session, slope))
        studies = [each for batch in batches(slope_ids(session, slope)) for each in studies_of(session, batch)]
        sections = [
            documents.section_document(session, each, trials.trial_of(each, retension, lose, load)) for each in studies
        ]
    if as_json:
        return print_json({"sections": sections})
    for study, each in zip(studies, sections, strict=True):
        click.echo(f"\n{each['slope']} {each['summary']}")
        if study.safety:
            cases = [
                (name, each["cases"][key]) for key, name in wording.cases(study.safety).items() if each["cases"][key]
            ]
            print_table(
                (Text("Loads", "荷重の条件"), Text("Factor", "安全率"), Text("Result", "判定")),
                [(name, wording.factor_of(case["factor"]), wording.STATES[case["state"]][2]) for name, case in cases],
            )
            if each["surfaces"]:
                print_table(
                    (
                        Text("Load case", "荷重条件"),
                        Text("Loads", "アンカーの荷重"),
                        Text("Target", "計画安全率"),
                        Text("Engineer's surface", "登録したすべり面"),
                        Text("Critical circle", "臨界円"),
                    ),
                    [
                        (
                            LOAD_CASES[row["load_case"]],
                            wording.cases(study.safety)[row["loads"]],
                            row["target"],
                            *(
                                "—" if factor is None else wording.factor_of(factor)
                                for factor in (row["factor"], row["critical"]["factor"])
                            ),
                        )
                        for row in each["surfaces"]
                    ],
                )
            for line in (*each["notes"], each["standby"]["summary"]):
                click.echo(f"* {line}")
    return None if sections else click.echo(_NO_SECTION)


@click.command("as-built", help=str(_AS_BUILT))
@click.option("--slope", metavar="CODE")
@json_option
def as_built(slope: str | None, as_json: bool) -> None:
    from app.register.lookup import slope_ids
    from app.stability import documents, wording

    with opened() as session:
        slopes = [documents.audit_document(session, each) for each in slope_ids(session, slope)]
    if as_json:
        return print_json({"slopes": slopes})
    tally = Text(
        "{slope}: of {anchors} anchors, {failing} fail a check and {lacking} lack data.",
        "{slope}：{anchors} 本中、不適合 {failing} 本、データ不足 {lacking} 本",
    )
    for each in slopes:
        click.echo(tally.format(**{key: each[key] for key in ("slope", "anchors", "failing", "lacking")}))
        for sign, key in (("×", "failures"), ("?", "gaps")):
            for remark in each[key]:
                click.echo(f"  {sign} {remark['title']} [{wording.some(remark['anchors'])}] {remark['message']}")
    return None


COMMANDS = [stability, as_built]
