from datetime import date, datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, synonym

from app.core.actors import ROLES
from app.core.records import Base, OfOffice, Recorded, unique
from importers.columns import Column
from importers.tables import NOTE, RETIRED_ON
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
        "Unsettled evidence from before this day gives each slope one review, instead of a concern each.",
        "この日より前の未解決の記録は、個別の懸念事項とせず、のり面ごとに1件の確認事項にまとめます。",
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
    password_hash: Mapped[str]
    session_key: Mapped[str]  # a new one ends every session
    reset_digest: Mapped[str | None]  # of the one link that may set their password
    reset_until: Mapped[datetime | None]

    @property
    def shown_name(self) -> str:
        return self.name or self.email


class Membership(Recorded, OfOffice, Base):
    __tablename__ = "membership"
    __table_args__ = (unique("membership", "account_id", "office_id"),)
    label = Text("Office membership", "所属")

    account_id: Mapped[int] = mapped_column(ForeignKey("account.id"))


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
