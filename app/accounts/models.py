from dataclasses import replace
from datetime import date, datetime

from sqlalchemy import ColumnElement, ForeignKey, false
from sqlalchemy.ext.hybrid import hybrid_property
from sqlalchemy.orm import Mapped, mapped_column, synonym

from app.core import clock
from app.core.actors import ROLES
from app.core.records import Base, OfOffice, OfSlope, Reach, Recorded, unique
from importers.columns import Column
from importers.tables import INSPECTIONS, NOTE, RETIRED_ON
from rules.maintenance.sampling import SURVEYS
from rules.text import Text, verbatim

EMAIL = Column("email", Text("Email address", "メールアドレス"), required=True)
USER_NAME = Column("name", Text("Name", "氏名"), length=100)
ROLE = Column("role", Text("Role", "権限"), "choice", required=True, choices=ROLES)
MAIL_LANGUAGE = Column(
    "language",
    Text("Language of mail", "メールの言語"),
    "choice",
    required=True,
    choices={"ja": verbatim("日本語"), "en": verbatim("English")},
)
TAKEOVER_ON = Column(
    "takeover_on",
    Text("Records taken over on", "記録の引継ぎ日"),
    "date",
    past=True,
    hint=Text(
        "Unsettled evidence from before this day gives each slope one review, instead of a concern each. Inspections "
        "that fell due before it are counted from it.",
        "この日より前の未解消の記録は、個別の懸念事項とせず、のり面ごとに 1 件の確認事項にまとめます。"
        "この日より前に期限を過ぎた点検は、この日から期限を数えます。",
    ),
)
CONTRACTOR = Column(
    "contractor",
    Text("Slopes that they see", "閲覧できるのり面"),
    "flag",
    choices={
        "true": Text("Only those ordered from them (a contractor)", "委託したのり面のみ（受託者）"),
        "false": Text("All their offices' slopes", "担当事務所のすべて"),
    },
    hint=Text(
        "A contractor's slopes are chosen under Inspections, Contracts. Blank means all.",
        "受託者ののり面は、「点検・調査」→「委託業務」で選びます。空欄は「すべて」です。",
    ),
)
ENDS_ON = Column(
    "ends_on",
    Text("Last day of use", "利用期限"),
    "date",
    hint=Text(
        "After this day, sign-ins, tokens and mail stop by themselves.",
        "この日を過ぎると、ログイン・トークン・メールが自動で止まります。",
    ),
)
ORDERED = (
    Column(
        "starts_on",
        Text("Work counts from", "履行開始日"),
        "date",
        required=True,
        hint=Text("Results dated from this day count as delivered.", "この日以降の点検・調査を実績として数えます。"),
    ),
    replace(INSPECTIONS.by_key["kind"], required=False, hint=Text("Blank for none.", "点検を含まない場合は空欄です。")),
    *(
        Column(
            key, Text("{survey} (anchors)", "{survey}（本）").format(survey=SURVEYS[key]), "integer", low=0, high=9999
        )
        for key in ("exposure", "behind_head", "liftoff")
    ),
)
TOKEN_NAME = Column("name", Text("Used by", "用途"), length=100)


class Office(Recorded, OfOffice, Base):
    __tablename__ = "office"
    __table_args__ = (unique("office", "name"),)
    label = Text("Office", "管理事務所")
    fields = (Column("name", Text("Name", "事務所名"), required=True), TAKEOVER_ON, NOTE, RETIRED_ON)

    office_id = synonym("id")
    name: Mapped[str]
    takeover_on: Mapped[date | None]
    note: Mapped[str | None]
    retired_on: Mapped[date | None]


class User(Recorded, Base):
    __tablename__ = "account"  # "user" is a reserved word in PostgreSQL
    __table_args__ = (unique("account", "email"),)
    label = Text("User", "利用者")
    fields = (
        EMAIL,
        USER_NAME,
        ROLE,
        MAIL_LANGUAGE,
        CONTRACTOR,
        ENDS_ON,
        Column("disabled", Text("Disabled", "利用停止"), "flag"),
        Column("password_hash", Text("Password", "パスワード")),
        Column("session_key", Text("Sign-ins", "ログイン状態")),
        Column("reset_digest", Text("Password link", "パスワード設定リンク")),
        Column("reset_until", Text("The link's expiry", "リンクの有効期限"), "datetime"),
    )
    secrets = ("password_hash", "session_key", "reset_digest")

    email: Mapped[str]
    name: Mapped[str | None]
    role: Mapped[str]
    language: Mapped[str]  # of their mail
    disabled: Mapped[bool] = mapped_column(default=False)
    contractor: Mapped[bool] = mapped_column(server_default=false())  # sees only the slopes of their work orders
    ends_on: Mapped[date | None]
    password_hash: Mapped[str]
    session_key: Mapped[str]  # a new one ends every session
    reset_digest: Mapped[str | None]  # of the one link that may set their password
    reset_until: Mapped[datetime | None]

    @property
    def shown_name(self) -> str:
        return self.name or self.email

    @hybrid_property
    def is_active(self) -> bool:
        return not self.disabled and (self.ends_on is None or self.ends_on >= clock.today())

    @is_active.inplace.expression
    @classmethod
    def _is_active(cls) -> ColumnElement[bool]:
        return ~cls.disabled & (cls.ends_on.is_(None) | (cls.ends_on >= clock.today()))


class Membership(Recorded, OfOffice, Base):
    __tablename__ = "membership"
    __table_args__ = (unique("membership", "account_id", "office_id"),)
    label = Text("Office membership", "所属")

    account_id: Mapped[int] = mapped_column(ForeignKey("account.id"))


class WorkOrder(Recorded, OfSlope, Base):
    """What a contractor is to do on one slope. It is also what lets them see that slope."""

    __tablename__ = "work_order"
    __table_args__ = (unique("work_order", "account_id", "slope_id"),)
    reach = Reach.NO_ANCHOR
    readers = "engineers"
    label = Text("Work order", "委託内容")
    fields = (Column("contractor", Text("Contractor", "受託者")), *ORDERED)

    account_id: Mapped[int] = mapped_column(ForeignKey("account.id"))
    contractor: Mapped[str]  # their name at the time, for history
    starts_on: Mapped[date]
    kind: Mapped[str | None]  # of the inspection of every anchor, if one is ordered
    exposure: Mapped[int | None]
    behind_head: Mapped[int | None]
    liftoff: Mapped[int | None]


class Token(Recorded, Base):
    """A bearer token of the API. It acts as its user; revoking it voids it."""

    __tablename__ = "token"
    label = Text("API token", "API トークン")
    fields = (
        TOKEN_NAME,
        Column("digest", Text("Token", "トークン")),
        Column("issued_at", Text("Issued", "発行日時"), "datetime"),
    )
    secrets = ("digest",)

    account_id: Mapped[int] = mapped_column(ForeignKey("account.id"), index=True)
    name: Mapped[str | None]
    digest: Mapped[str] = mapped_column(unique=True)
    issued_at: Mapped[datetime]


class FailedSignIn(Base):
    """A failed sign-in. It is kept in the database, so that all workers count together."""

    __tablename__ = "failed_sign_in"

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(index=True)
    account: Mapped[str]  # a digest of what was typed, which may be a password in the wrong field
    client: Mapped[str]
